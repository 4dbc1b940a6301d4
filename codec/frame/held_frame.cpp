#include "codec/frame/held_frame.h"

#include <algorithm>
#include <utility>

#include "codec/frame/index_list.h"
#include "codec/frame/syndromes.h"
#include "support/error.h"

namespace wzvc {
namespace {

void mark_unsorted(const CodingHeader& header, const Stage& stage, StoredFrame& frame) {
  stage.for_each_code_block([&](const CodeBlock& code_block) {
    frame.set_unsorted(code_block.syndrome_buffer, invertible_code(header, code_block));
  });
}

}  // namespace

HeldFrame::HeldFrame(const CodingHeader& header, const FrameRecord& record, Bytes bytes)
    : header_(&header), stored_(std::move(bytes)) {
  FrameLayout layout(header, record);
  if (!layout.is_unsorted()) return;
  size_t read = 0;
  layout.read_frame_header([&](size_t count) {
    return stored_.answer(
        std::array{Request{kHeaderBuffer, std::exchange(read, read + count), count}});
  });
  for (const Stage& stage : layout.stages()) {
    if (!is_listed(stage)) mark_unsorted(header, stage, stored_);
  }
  computed_.resize(layout.stages().size());
  layout_ = std::move(layout);
}

bool HeldFrame::is_listed(const Stage& stage) const {
  return stored_.syndrome_buffer(stage.check_buffer).empty();
}

Bits HeldFrame::answer(std::span<const Request> requests) {
  Bits bits;
  for (const Request& request : requests) {
    const Bits part = source_of(request.syndrome_buffer).answer({&request, 1});
    bits.insert(bits.end(), part.begin(), part.end());
  }
  return bits;
}

const StoredFrame& HeldFrame::source_of(size_t syndrome_buffer) {
  if (!layout_ || syndrome_buffer == kHeaderBuffer) return stored_;
  const std::vector<Stage>& stages = layout_->stages();
  if (syndrome_buffer > kFrameCheckBuffer) {
    const auto after = std::ranges::upper_bound(stages, syndrome_buffer, {}, &Stage::check_buffer);
    return source_of_stage(after - stages.begin() - 1);
  }
  if (!stored_.syndrome_buffer(kFrameCheckBuffer).empty()) return stored_;
  if (!computed_check_) {
    std::vector<uint32_t> checks;
    for (size_t k = 0; k < stages.size(); ++k) {
      const ByteSpan check = source_of_stage(k).syndrome_buffer(stages[k].check_buffer);
      if (check.size() != kCrcSize) fail<DamageError>("a stage has a check of the wrong size");
      checks.push_back(read_crc(check));
    }
    Bytes bytes = {0, kCrcSize};  // An empty header, and the check's length.
    put_crc(bytes, frame_check(checks));
    computed_check_.emplace(std::move(bytes));
  }
  return *computed_check_;
}

const StoredFrame& HeldFrame::source_of_stage(size_t index) {
  const Stage& stage = layout_->stages()[index];
  if (!is_listed(stage)) return stored_;
  std::optional<StoredFrame>& computed = computed_[index];
  if (!computed) {
    computed.emplace(encode_listed_stage(*header_, *layout_, stage, stored_));
    mark_unsorted(*header_, stage, *computed);
  }
  return *computed;
}

std::vector<Indices> HeldFrame::indices() const {
  std::vector<Indices> indices = layout_->make_planes<int16_t>();
  for (const Stage& stage : layout_->stages()) {
    for (const BandSet& set : stage.sets) {
      if (set.bits == 0) continue;
      if (is_listed(stage)) {
        store_list(set, stored_.syndrome_buffer(list_buffer(set)), indices);
      } else {
        invert_syndromes(*header_, *layout_, set, stored_, indices);
      }
    }
  }
  return indices;
}

}  // namespace wzvc
