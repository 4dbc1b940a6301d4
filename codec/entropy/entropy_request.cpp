#include "codec/entropy/entropy_request.h"

#include "codec/entropy/index_coding.h"
#include "codec/frame/syndromes.h"

namespace wzvc {
namespace {

uint32_t check_of_first(size_t stages, const FrameLayout& layout,
                        const std::vector<Indices>& indices) {
  std::vector<uint32_t> checks;
  for (const Stage& stage : std::span(layout.stages()).first(stages)) {
    checks.push_back(stage_check(layout, stage, indices));
  }
  return frame_check(checks);
}

KnownBands bands_of_first(size_t stages, const FrameLayout& layout) {
  KnownBands known = {};
  for (const Stage& stage : std::span(layout.stages()).first(stages)) {
    for (const BandSet& set : stage.sets) {
      for (const BandId id : set.bands) known[id.plane] = id.band + 1;
    }
  }
  return known;
}

}  // namespace

bool offers_entropy_coding(const CodingHeader& header) {
  return header.feedback && header.has_integer_references() && find_code(header.code).is_invertible;
}

EntropyRequest make_entropy_request(const FrameLayout& layout, const std::vector<Indices>& indices,
                                    size_t stage) {
  const size_t known = stage - layout.stages()[stage].passes_before;
  return {known, check_of_first(known, layout, indices)};
}

Bytes answer_entropy_request(const FrameRecord& record, const HeldFrame& frame,
                             const EntropyRequest& request) {
  const FrameLayout& layout = frame.layout();
  const size_t known = request.known_stages;
  if (known >= layout.stages().size() || layout.stages()[known].passes_before > 0) {
    fail<DamageError>("entropy coding was asked for from stage {}, where none can start", known);
  }
  const std::vector<Indices> indices = frame.indices();
  if (known == 0) return encode_indices_alone(record, layout, indices);
  const bool is_right = request.check == check_of_first(known, layout, indices);
  return encode_later_indices(record, layout, indices, bands_of_first(known, layout), is_right);
}

std::vector<Indices> read_entropy_answer(const FrameRecord& record, const FrameLayout& layout,
                                         const EntropyRequest& request,
                                         const std::vector<Indices>& indices, ByteSpan code) {
  if (request.known_stages == 0) return decode_indices_alone(record, layout, code);
  return decode_later_indices(record, layout, indices, bands_of_first(request.known_stages, layout),
                              code);
}

}  // namespace wzvc
