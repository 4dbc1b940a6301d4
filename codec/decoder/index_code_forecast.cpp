#include "codec/decoder/index_code_forecast.h"

#include <algorithm>

#include "codec/format/index_coding.h"

namespace wzvc {
namespace {

// The code pays both for what the side information leaves open and for what it foresees. The shares
// of the two are from a least-squares fit on training clips.
constexpr float kSyndromeShare = 0.75F;
constexpr float kPredictedShare = 0.9F;

/// What the indices would be if the side information were right.
std::vector<Indices> predicted_indices(const FrameLayout& layout, FrameModel& model) {
  std::vector<Indices> indices = layout.make_planes<int16_t>();
  for (int plane = 0; plane < std::ssize(indices); ++plane) {
    for (BandId id = {plane, 0}; id.band < indices[plane].count; ++id.band) {
      const Quantiser& quantiser = layout.quantiser(id);
      if (quantiser.bits == 0) continue;
      const std::span<int16_t> band = indices[plane][id.band];
      quantise(quantiser, model.beliefs(plane).centre(id.band), model.offset(id), band);
      const int most = 1 << std::min(quantiser.bits - 1, 12);
      for (int16_t& index : band) index = static_cast<int16_t>(std::clamp<int>(index, -most, most));
    }
  }
  return indices;
}

}  // namespace

float forecast_index_code(const FrameRecord& record, const FrameLayout& layout, FrameModel& model,
                          float syndrome_bits) {
  const Bytes predicted = encode_indices_alone(record, layout, predicted_indices(layout, model));
  return kSyndromeShare * syndrome_bits +
         kPredictedShare * static_cast<float>(8 * predicted.size());
}

}  // namespace wzvc
