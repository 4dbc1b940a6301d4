#include "codec/decoder/partial_levels.h"

#include <algorithm>

#include "support/exact_math.h"

namespace wzvc {
namespace {

/// With the lowest bit planes known, the levels still possible recur along the whole range. Only
/// this many, nearest the side information, are weighed for each value of the next.
constexpr int kNearestLevels = 3;
/// As for LLRs: the model's far tails are guesses, so no symbol gets a probability of 0.
constexpr float kProbabilityFloor = 1e-7F;

/// Interleaves and normalises the masses of each value.
void to_probabilities(const std::vector<Pooled<float>>& masses, std::span<float> out) {
  const size_t values = masses.size();
  for (size_t i = 0; i < masses[0].size(); ++i) {
    float total = 0;
    for (const Pooled<float>& mass : masses) total += mass[i];
    const float floor = total * kProbabilityFloor + 1e-30F;
    const float scale = 1 / (total + floor * static_cast<float>(values));
    for (size_t v = 0; v < values; ++v) out[i * values + v] = (masses[v][i] + floor) * scale;
  }
}

}  // namespace

std::span<const float> SoftInput::of(const Word& word) const {
  const size_t stride = bits == 0 ? 1 : size_t{1} << bits;
  return std::span(values).subspan(word.start * stride, word.shape.length * stride);
}

Uncertainty SoftInput::uncertainty(const Word& word) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) return uncertainty_of(beliefs);
  Uncertainty sum;
  for (size_t i = 0; i < word.shape.length; ++i) {
    const auto symbol = beliefs.subspan(i << bits, size_t{1} << bits);
    float entropy = 0;
    for (const float p : symbol) entropy -= p > 2 * kProbabilityFloor ? p * exact::log2(p) : 0;
    sum.entropy += entropy;
    sum.expected_errors += 1 - *std::ranges::max_element(symbol);
  }
  return sum;
}

float SoftInput::code_length(const Word& word, std::span<const uint8_t> symbols) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) return wzvc::code_length(beliefs, symbols);
  float length = 0;
  for (size_t i = 0; i < symbols.size(); ++i)
    length -= exact::log2(beliefs[(i << bits) + symbols[i]]);
  return length;
}

void SoftInput::decide(const Word& word, std::span<uint8_t> symbols) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) {
    std::ranges::transform(beliefs, symbols.begin(), [](float llr) { return llr < 0 ? 1 : 0; });
    return;
  }
  for (size_t i = 0; i < symbols.size(); ++i) {
    const auto symbol = beliefs.subspan(i << bits, size_t{1} << bits);
    symbols[i] = static_cast<uint8_t>(std::ranges::max_element(symbol) - symbol.begin());
  }
}

PartialLevels::PartialLevels(const FrameLayout& layout, const BandSet& set, FrameModel& model)
    : layout_(&layout), set_(&set), model_(&model), levels_(set.bands.size() * set.band_size, 0) {
  if (complete()) return;
  side_levels_.resize(levels_.size());
  Pooled<int16_t> indices(set.band_size);
  auto next = side_levels_.begin();
  for (const BandId id : set.bands) {
    const Quantiser& quantiser = layout.quantiser(id);
    quantise(quantiser, model.beliefs(id.plane).centre(id.band), model.offset(id), indices);
    next = std::transform(indices.begin(), indices.end(), next,
                          [bias = quantiser.bias, top = (1 << quantiser.bits) - 1](int index) {
                            return std::min(std::max(index + bias, 0), top);
                          });
  }
}

std::span<const int32_t> PartialLevels::band_part(const Pooled<int32_t>& all, size_t band) const {
  return std::span(all).subspan(band * set_->band_size, set_->band_size);
}

SoftInput PartialLevels::soft_input() {
  const size_t size = set_->taken();
  const size_t value_count = size_t{1} << next_plane().bits;
  SoftInput soft;
  soft.bits = layout_->whole_symbols() ? next_plane().bits : 0;
  const size_t stride = soft.bits == 0 ? 1 : value_count;
  soft.values.resize(set_->length() * stride);
  Masses masses(value_count);
  for (size_t band = 0; band < set_->bands.size(); ++band) {
    for (Pooled<float>& mass : masses) mass.resize(set_->band_size);
    if (layout_->lowest_plane_first()) {
      residue_masses(band, masses);
    } else {
      interval_masses(band, masses);
    }
    for (Pooled<float>& mass : masses) {
      for (size_t k = 0; k < set_->positions.size(); ++k) mass[k] = mass[set_->positions[k]];
      mass.resize(size);
    }
    const auto out = std::span(soft.values).subspan(band * size * stride, size * stride);
    if (soft.bits == 0) {
      to_llrs(masses[0], masses[1], out);
    } else {
      to_probabilities(masses, out);
    }
  }
  return soft;
}

/// The higher bit planes are known, so each value of this one is a run of neighbouring bins.
void PartialLevels::interval_masses(size_t band, Masses& masses) {
  const BandId id = set_->bands[band];
  const auto levels = band_part(levels_, band);
  Pooled<float> low(levels.size());
  Pooled<float> high(levels.size());
  lower_edges(layout_->quantiser(id), levels, 0, model_->offset(id), low);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int end = static_cast<int>(value + 1) << next_plane().shift;
    lower_edges(layout_->quantiser(id), levels, end, model_->offset(id), high);
    model_->beliefs(id.plane).mass(id.band, low, high, masses[value]);
    low.swap(high);
  }
}

/// The lower bit planes are known, so each value of this one is a set of equally spaced bins.
void PartialLevels::residue_masses(size_t band, Masses& masses) {
  const BandId id = set_->bands[band];
  const auto levels = band_part(levels_, band);
  const auto side = band_part(side_levels_, band);
  const size_t size = levels.size();
  const int period = 1 << (next_plane().shift + next_plane().bits);
  const int candidates = std::min((1 << set_->bits) / period, kNearestLevels);
  const int last_start = (1 << set_->bits) - candidates * period;
  Pooled<int32_t> first(size);
  Pooled<float> low(size);
  Pooled<float> high(size);
  Pooled<float> mass(size);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int new_bits = static_cast<int>(value) << next_plane().shift;
    for (size_t i = 0; i < size; ++i) {
      const int residue = levels[i] + new_bits;
      const int nearest = (side[i] - residue + period / 2) & -period;
      first[i] = residue + std::min(std::max(nearest - candidates / 2 * period, 0), last_start);
    }
    std::ranges::fill(masses[value], 0);
    for (int k = 0; k < candidates; ++k) {
      lower_edges(layout_->quantiser(id), first, k * period, model_->offset(id), low);
      lower_edges(layout_->quantiser(id), first, k * period + 1, model_->offset(id), high);
      model_->beliefs(id.plane).mass(id.band, low, high, mass);
      std::ranges::transform(masses[value], mass, masses[value].begin(), std::plus());
    }
  }
}

template <class Visit>
void PartialLevels::for_each_coefficient(const Visit& visit) const {
  if (set_->positions.empty()) {
    for (size_t i = 0, size = levels_.size(); i < size; ++i) visit(i, i);
    return;
  }
  size_t k = 0;
  for (size_t first = 0; first < levels_.size(); first += set_->band_size) {
    for (const int32_t position : set_->positions) visit(k++, first + position);
  }
}

std::vector<uint8_t> PartialLevels::side_plane() const {
  std::vector<uint8_t> symbols(set_->length());
  for_each_coefficient([&, plane = next_plane()](size_t k, size_t i) {
    symbols[k] = (side_levels_[i] >> plane.shift) & ((1 << plane.bits) - 1);
  });
  return symbols;
}

void PartialLevels::add_plane(std::span<const uint8_t> symbols) {
  for_each_coefficient([symbols, levels = levels_.data(), shift = next_plane().shift](
                           size_t k, size_t i) { levels[i] |= symbols[k] << shift; });
  ++known_planes_;
}

void PartialLevels::store_indices(std::vector<Indices>& indices) const {
  for (size_t band = 0; band < set_->bands.size(); ++band) {
    const BandId id = set_->bands[band];
    const auto levels = band_part(levels_, band);
    const auto out = indices[id.plane][id.band];
    const int bias = layout_->quantiser(id).bias;
    for (size_t k = 0, size = set_->taken(); k < size; ++k) {
      out[set_->position(k)] = static_cast<int16_t>(levels[set_->position(k)] - bias);
    }
  }
}

void PartialLevels::store_bins(const Stage& stage) const {
  Pooled<float> edges(set_->band_size);
  for (size_t band = 0; band < set_->bands.size(); ++band) {
    const BandId id = set_->bands[band];
    Bins& bins = model_->bins_to_change(id, stage.passes_after);
    for (const int upper : {0, 1}) {
      const std::span<float> out = (upper == 0 ? bins.low : bins.high)[id.band];
      lower_edges(layout_->quantiser(id), band_part(levels_, band), upper, model_->offset(id),
                  set_->positions.empty() ? out : edges);
      for (const int32_t position : set_->positions) out[position] = edges[position];
    }
    // Without feedback a pass may be lost; its positions then stay unbounded.
    if (stage.passes_after == 0) bins.decoded[id.band] = true;
    if (!set_->positions.empty()) bins.begun_bands = std::max(bins.begun_bands, id.band + 1);
  }
}

}  // namespace wzvc
