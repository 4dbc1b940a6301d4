#include "codec/encoder/group_encoder.h"

#include "codec/encoder/noise_shaping.h"
#include "codec/encoder/rate_estimate.h"
#include "codec/encoder/split_choice.h"
#include "codec/format/index_coding.h"
#include "codec/format/segments.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

Group group_of(std::vector<FrameRecord> records) {
  Group group;
  group.frames.reserve(records.size());
  for (FrameRecord& record : records) group.frames.push_back({std::move(record)});
  return group;
}

std::vector<const FrameRecord*> records_of(const Group& group) {
  std::vector<const FrameRecord*> records;
  records.reserve(group.frames.size());
  for (const CodedFrame& frame : group.frames) records.push_back(&frame.record);
  return records;
}

}  // namespace

GroupEncoder::GroupEncoder(const CodingHeader& header, const Settings& settings,
                           std::vector<Frame> originals, std::vector<FrameRecord> records,
                           GroupEnd before)
    : header_(header),
      settings_(settings),
      originals_(std::move(originals)),
      origin_(records[0].number + 1 - std::ssize(originals_)),
      group_(group_of(std::move(records))),
      before_(std::move(before)),
      references_(originals_.size()),
      schedule_(records_of(group_)),
      unstarted_(group_.frames.size() - 1) {
  references_[0] = std::move(before_.encoder_reference);
}

const GroupEnd& GroupEncoder::encode_last(KeyEncoder& keys) {
  CodedFrame& coded = group_.frames[0];
  EncoderReference reference;
  if (coded.record.kind == FrameKind::kKey) {
    const double shaping = settings_.encoder.key_noise_shaping;
    std::optional<Frame> shaped;
    if (shaping > 0 && !before_.decoded_key.planes.empty()) {
      shaped = shape_noise(originals_.back(), originals_.front(), before_.decoded_key, shaping);
    }
    coded.bytes =
        keys.encode(shaped ? *shaped : originals_.back(), coded.record.qp, end_.decoded_key);
    reference = encoder_reference(end_.decoded_key, header_);
  } else {
    reference = encode_wyner_ziv(coded, true);
  }
  references_.back() = end_.encoder_reference =
      std::make_shared<EncoderReference>(std::move(reference));
  ready_ = schedule_.finish(0);
  return end_;
}

Frame GroupEncoder::pass_on_last() {
  // Only the estimates of rates look at it again.
  if (!header_.feedback && !header_.is_arithmetic_coded()) return originals_.back();
  return std::move(originals_.back());
}

void GroupEncoder::encode_rest() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return !ready_.empty() || unstarted_ == 0 || error_; });
    if (unstarted_ == 0 || error_) return;
    // Depth first, so that only one encoder reference is held for each level.
    const size_t place = ready_.back();
    ready_.pop_back();
    --unstarted_;
    CodedFrame& coded = group_.frames[place];
    const bool is_needed = schedule_.is_needed(coded.record.number);
    try {
      lock.unlock();
      auto reference = std::make_shared<EncoderReference>(encode_wyner_ziv(coded, is_needed));
      lock.lock();
      references_[slot(coded.record.number)] = std::move(reference);
      const std::vector<size_t> next = schedule_.finish(place);
      ready_.insert(ready_.end(), next.rbegin(), next.rend());
      for (const int64_t number : coded.record.references) {
        if (!schedule_.is_needed(number)) references_[slot(number)].reset();
      }
    } catch (...) {
      if (!lock) lock.lock();
      error_ = std::current_exception();
    }
    changed_.notify_all();
  }
}

Group GroupEncoder::take() {
  if (error_) std::rethrow_exception(error_);
  return std::move(group_);
}

EncoderReference GroupEncoder::encode_wyner_ziv(CodedFrame& coded, bool is_needed) const {
  const FrameRecord& record = coded.record;
  const Frame& frame = originals_[slot(record.number)];
  const EncoderReference& before = *references_[slot(record.references.front())];
  const EncoderReference& after = *references_[slot(record.references.back())];
  FrameLayout layout(header_, record);
  EncoderReference reference;
  std::vector<Indices> indices;
  std::vector<size_t> limits;
  if (header_.has_whole_references()) {
    reference.whole.resize(is_needed ? header_.plane_count() : 0);
    for (int plane = 0; plane < header_.plane_count(); ++plane) {
      indices.push_back(quantise_residual(
          frame.planes[plane], before.whole[plane], after.whole[plane], blend_of(header_, record),
          layout.quantiser({plane, 0}), is_needed ? &reference.whole[plane] : nullptr));
    }
    layout.fit_indices(indices, choose_split(header_, indices[0]));
  } else {
    const FrameBands values = to_bands(frame, header_.domain);
    EncoderReference offset = frame_offset(blend_of(header_, record), before, after);
    indices = layout.quantise_frame(values, offset.bands);
    layout.fit_indices(indices, choose_split(header_, indices[0]));
    if (!header_.feedback) {
      limits = estimate_rates({header_, layout, record, originals_, origin_, before_.decoded_key,
                               end_.decoded_key, values, offset.bands, indices},
                              settings_);
    }
    if (is_needed)
      reference = encoder_reference(std::move(offset), indices, layout, header_.residual);
  }
  for (size_t plane = 0; settings_.encoder.bitrate > 0 && plane < indices.size(); ++plane) {
    coded.nonzero_indices += count_nonzero(indices[plane].values);
  }
  coded.bytes = header_.is_arithmetic_coded()
                    ? encode_indices({record, layout, before, after}, indices)
                    : encode_segments(header_, layout, indices, limits);
  return reference;
}

}  // namespace wzvc
