#include "codec/decoder/index_code_forecast.h"

#include <algorithm>
#include <bit>

#include "codec/format/index_coding.h"

namespace wzvc {
namespace {

// The code pays both for what the side information leaves open and for what it foresees. The shares
// of the two are from a least-squares fit on training clips.
struct Shares {
  float syndromes;
  float predicted;
};
constexpr Shares kWhole = {0.75F, 0.9F};
/// Later stages have better side information, which the code does not use.
constexpr Shares kLater = {1.4F, 0.7F};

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

/// Roughly in proportion to what a stage's indices cost. All passes count in the first.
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

IndexCodeForecast::IndexCodeForecast(const FrameRecord& record, const FrameLayout& layout,
                                     FrameModel& model)
    : predicted_bits_(layout.stages().size()) {
  const std::vector<Indices> indices = predicted_indices(layout, model);
  const auto bits = static_cast<float>(8 * encode_indices_alone(record, layout, indices).size());
  float total = 1;
  for (size_t stage = predicted_bits_.size(); stage-- > 0;) {
    predicted_bits_[stage] = total += weight_of(layout.stages()[stage], indices);
  }
  for (float& share : predicted_bits_) share *= bits / total;
}

float IndexCodeForecast::bits_from(size_t stage, float syndrome_bits) const {
  const Shares& shares = stage == 0 ? kWhole : kLater;
  return shares.syndromes * syndrome_bits + shares.predicted * predicted_bits_[stage];
}

}  // namespace wzvc
