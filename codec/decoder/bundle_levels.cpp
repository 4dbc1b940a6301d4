#include "codec/decoder/bundle_levels.h"

#include <algorithm>

#include "support/exact_math.h"

namespace wzvc {
namespace {

/// With the lowest digits known, the levels still possible recur along the whole range. Only
/// this many, nearest the side information, are weighed for each value of the digit.
constexpr int kNearestLevels = 3;
/// As for soft bits: no symbol is thought quite impossible on the model's word alone.
constexpr float kSymbolDoubt = 1e-7F;

/// Interleaves and normalises the masses of each value.
void to_probabilities(const std::vector<std::vector<float>>& masses, std::span<float> out) {
  const size_t values = masses.size();
  for (size_t i = 0; i < masses[0].size(); ++i) {
    float total = 0;
    for (const std::vector<float>& mass : masses) total += mass[i];
    const float floor = total * kSymbolDoubt + 1e-30F;
    const float scale = 1 / (total + floor * static_cast<float>(values));
    for (size_t v = 0; v < values; ++v) out[i * values + v] = (masses[v][i] + floor) * scale;
  }
}

}  // namespace

std::span<const float> SoftDigits::of(const Word& word) const {
  const size_t stride = bits == 0 ? 1 : size_t{1} << bits;
  return std::span(values).subspan(word.start * stride, word.shape.length * stride);
}

Uncertainty SoftDigits::uncertainty(const Word& word) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) return uncertainty_of(beliefs);
  Uncertainty sum;
  for (size_t i = 0; i < word.shape.length; ++i) {
    const auto symbol = beliefs.subspan(i << bits, size_t{1} << bits);
    float entropy = 0;
    for (const float p : symbol) entropy -= p > 2 * kSymbolDoubt ? p * exact::log2(p) : 0;
    sum.entropy += entropy;
    sum.expected_errors += 1 - *std::ranges::max_element(symbol);
  }
  return sum;
}

float SoftDigits::code_length(const Word& word, std::span<const uint8_t> symbols) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) return wzvc::code_length(beliefs, symbols);
  float length = 0;
  for (size_t i = 0; i < symbols.size(); ++i)
    length -= exact::log2(beliefs[(i << bits) + symbols[i]]);
  return length;
}

void SoftDigits::decide(const Word& word, std::span<uint8_t> symbols) const {
  const std::span<const float> beliefs = of(word);
  if (bits == 0) {
    std::ranges::transform(beliefs, symbols.begin(), [](float soft) { return soft < 0 ? 1 : 0; });
    return;
  }
  for (size_t i = 0; i < symbols.size(); ++i) {
    const auto symbol = beliefs.subspan(i << bits, size_t{1} << bits);
    symbols[i] = static_cast<uint8_t>(std::ranges::max_element(symbol) - symbol.begin());
  }
}

BundleLevels::BundleLevels(const FrameLayout& layout, const Bundle& bundle, FrameModel& model)
    : layout_(&layout), bundle_(&bundle), model_(&model), levels_(bundle.length()) {
  if (complete()) return;
  side_levels_.resize(bundle.length());
  std::vector<int16_t> indices(bundle.band_size);
  auto next = side_levels_.begin();
  for (const BandId id : bundle.bands) {
    const Quantiser& quantiser = layout.quantiser(id);
    quantise(quantiser, model.beliefs(id.plane).centre(id.band), model.offset(id), indices);
    next = std::transform(indices.begin(), indices.end(), next,
                          [bias = quantiser.bias, top = (1 << quantiser.bits) - 1](int index) {
                            return std::min(std::max(index + bias, 0), top);
                          });
  }
}

std::span<const int32_t> BundleLevels::band_part(const std::vector<int32_t>& all,
                                                 size_t band) const {
  return std::span(all).subspan(band * bundle_->band_size, bundle_->band_size);
}

SoftDigits BundleLevels::soft_digits() {
  const size_t size = bundle_->band_size;
  const size_t value_count = size_t{1} << next_digit().bits;
  SoftDigits soft;
  soft.bits = layout_->whole_symbols() ? next_digit().bits : 0;
  const size_t stride = soft.bits == 0 ? 1 : value_count;
  soft.values.resize(bundle_->length() * stride);
  std::vector<std::vector<float>> masses(value_count, std::vector<float>(size));
  for (size_t band = 0; band < bundle_->bands.size(); ++band) {
    if (layout_->lowest_digit_first()) {
      residue_masses(band, masses);
    } else {
      interval_masses(band, masses);
    }
    const auto out = std::span(soft.values).subspan(band * size * stride, size * stride);
    if (soft.bits == 0) {
      soft_bits(masses[0], masses[1], out);
    } else {
      to_probabilities(masses, out);
    }
  }
  return soft;
}

/// The higher digits are known, so each value of this one is a run of neighbouring bins.
void BundleLevels::interval_masses(size_t band, std::vector<std::vector<float>>& masses) {
  const BandId id = bundle_->bands[band];
  const auto levels = band_part(levels_, band);
  std::vector<float> low(levels.size());
  std::vector<float> high(levels.size());
  lower_edges(layout_->quantiser(id), levels, 0, model_->offset(id), low);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int end = static_cast<int>(value + 1) << next_digit().shift;
    lower_edges(layout_->quantiser(id), levels, end, model_->offset(id), high);
    model_->beliefs(id.plane).mass(id.band, low, high, masses[value]);
    low.swap(high);
  }
}

/// The lower digits are known, so each value of this one is a comb of single bins.
void BundleLevels::residue_masses(size_t band, std::vector<std::vector<float>>& masses) {
  const BandId id = bundle_->bands[band];
  const auto levels = band_part(levels_, band);
  const auto side = band_part(side_levels_, band);
  const size_t size = levels.size();
  const int period = 1 << (next_digit().shift + next_digit().bits);
  const int teeth = std::min((1 << bundle_->bits) / period, kNearestLevels);
  const int last_start = (1 << bundle_->bits) - teeth * period;
  std::vector<int32_t> first(size);
  std::vector<float> low(size);
  std::vector<float> high(size);
  std::vector<float> mass(size);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int digit = static_cast<int>(value) << next_digit().shift;
    for (size_t i = 0; i < size; ++i) {
      const int residue = levels[i] + digit;
      const int nearest = (side[i] - residue + period / 2) & -period;
      first[i] = residue + std::min(std::max(nearest - teeth / 2 * period, 0), last_start);
    }
    std::ranges::fill(masses[value], 0);
    for (int tooth = 0; tooth < teeth; ++tooth) {
      lower_edges(layout_->quantiser(id), first, tooth * period, model_->offset(id), low);
      lower_edges(layout_->quantiser(id), first, tooth * period + 1, model_->offset(id), high);
      model_->beliefs(id.plane).mass(id.band, low, high, mass);
      std::ranges::transform(masses[value], mass, masses[value].begin(), std::plus());
    }
  }
}

std::vector<uint8_t> BundleLevels::side_digits() const {
  std::vector<uint8_t> digits(side_levels_.size());
  std::ranges::transform(side_levels_, digits.begin(), [digit = next_digit()](int level) {
    return (level >> digit.shift) & ((1 << digit.bits) - 1);
  });
  return digits;
}

void BundleLevels::add_digit(std::span<const uint8_t> symbols) {
  std::ranges::transform(
      levels_, symbols, levels_.begin(),
      [shift = next_digit().shift](int level, int symbol) { return level | symbol << shift; });
  ++known_digits_;
}

void BundleLevels::store_indices(std::vector<Indices>& indices) const {
  for (size_t band = 0; band < bundle_->bands.size(); ++band) {
    const BandId id = bundle_->bands[band];
    std::ranges::transform(band_part(levels_, band), indices[id.plane][id.band].begin(),
                           [bias = layout_->quantiser(id).bias](int level) {
                             return static_cast<int16_t>(level - bias);
                           });
  }
}

void BundleLevels::store_bins() const {
  for (size_t band = 0; band < bundle_->bands.size(); ++band) {
    const BandId id = bundle_->bands[band];
    const auto levels = band_part(levels_, band);
    Bins& bins = model_->bins_to_change(id.plane);
    lower_edges(layout_->quantiser(id), levels, 0, model_->offset(id), bins.low[id.band]);
    lower_edges(layout_->quantiser(id), levels, 1, model_->offset(id), bins.high[id.band]);
    bins.decoded[id.band] = true;
  }
}

}  // namespace wzvc
