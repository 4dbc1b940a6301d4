#include "codec/decoder/requests/entropy_rate_estimate.h"

#include <algorithm>
#include <bit>

#include "codec/entropy/index_coding.h"

namespace wzvc {
namespace {

/// What the indices would be if the side information were right.
std::vector<Indices> predicted_indices(const FrameLayout& layout, FrameModel& model) {
  std::vector<Indices> indices = layout.make_planes<int16_t>();
  for (const Stage& stage : layout.stages()) {
    for (const BandSet& set : stage.sets) {
      if (set.bits == 0 || stage.passes_before > 0) continue;
      for (const BandId id : set.bands) {
        const std::span<int16_t> band = indices[id.plane][id.band];
        quantise(layout.quantiser(id), model.distribution(id.plane).centre(id.band),
                 model.zero_motion(id), band);
        const int most = 1 << std::min(set.bits - 1, 12);
        for (int16_t& index : band)
          index = static_cast<int16_t>(std::clamp<int>(index, -most, most));
      }
    }
  }
  return indices;
}

/// Roughly proportional to a stage's entropy-coded size. The first pass counts for all passes.
float weight_of(const Stage& stage, const std::vector<Indices>& indices) {
  if (stage.passes_before > 0) return 0;
  int weight = 0;
  for (const BandSet& set : stage.sets) {
    for (const BandId id : set.bands) {
      for (const int index : indices[id.plane][id.band]) {
        const auto size = static_cast<unsigned>(std::abs(index));
        if (size > 0) weight += 2 + static_cast<int>(std::bit_width(size));
      }
    }
  }
  return static_cast<float>(weight);
}

}  // namespace

EntropyRateEstimate::EntropyRateEstimate(const RequestPlanning& tuning, const FrameRecord& record,
                                         const FrameLayout& layout, FrameModel& model)
    : tuning_(&tuning), predicted_bits_(layout.stages().size()) {
  const std::vector<Indices> indices = predicted_indices(layout, model);
  const auto bits = static_cast<float>(8 * encode_indices_alone(record, layout, indices).size());
  float total = 1;
  for (size_t stage = predicted_bits_.size(); stage-- > 0;) {
    predicted_bits_[stage] = total += weight_of(layout.stages()[stage], indices);
  }
  for (float& share : predicted_bits_) share *= bits / total;
}

float EntropyRateEstimate::bits_from(size_t stage, float syndrome_bits) const {
  const auto& fit = stage == 0 ? tuning_->entropy_rate_of_frame : tuning_->entropy_rate_of_rest;
  return fit.syndromes * syndrome_bits + fit.predicted * predicted_bits_[stage];
}

}  // namespace wzvc
