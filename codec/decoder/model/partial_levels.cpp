#include "codec/decoder/model/partial_levels.h"

#include <algorithm>
#include <numeric>

#include "codec/frame/syndromes.h"
#include "support/exact_math.h"
#include "support/threads/parallel.h"

namespace wzvc {
namespace {

/// No symbol gets a probability of 0, because the model's far tails are unreliable.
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

std::span<const float> SoftInput::of(const CodeBlock& code_block) const {
  const size_t stride = bits == 0 ? 1 : size_t{1} << bits;
  return std::span(values).subspan(code_block.start * stride, code_block.shape.length * stride);
}

Uncertainty SoftInput::uncertainty(const CodeBlock& code_block) const {
  const std::span<const float> distribution = of(code_block);
  if (bits == 0) return uncertainty_of(distribution);
  Uncertainty sum;
  for (size_t i = 0; i < code_block.shape.length; ++i) {
    const auto symbol = distribution.subspan(i << bits, size_t{1} << bits);
    float entropy = 0;
    for (const float p : symbol) entropy -= p > 2 * kProbabilityFloor ? p * exact::log2(p) : 0;
    sum.entropy += entropy;
    sum.expected_errors += 1 - *std::ranges::max_element(symbol);
  }
  return sum;
}

float SoftInput::code_length(const CodeBlock& code_block, std::span<const uint8_t> symbols) const {
  const std::span<const float> distribution = of(code_block);
  if (bits == 0) return wzvc::code_length(distribution, symbols);
  float length = 0;
  for (size_t i = 0; i < symbols.size(); ++i)
    length -= exact::log2(distribution[(i << bits) + symbols[i]]);
  return length;
}

void SoftInput::decide(const CodeBlock& code_block, std::span<uint8_t> symbols) const {
  const std::span<const float> distribution = of(code_block);
  if (bits == 0) {
    std::ranges::transform(distribution, symbols.begin(),
                           [](float llr) { return llr < 0 ? 1 : 0; });
    return;
  }
  for (size_t i = 0; i < symbols.size(); ++i) {
    const auto symbol = distribution.subspan(i << bits, size_t{1} << bits);
    symbols[i] = static_cast<uint8_t>(std::ranges::max_element(symbol) - symbol.begin());
  }
}

PartialLevels::PartialLevels(const FrameLayout& layout, const BandSet& set, FrameModel& model)
    : layout_(&layout), set_(&set), model_(&model), levels_(set.length(), 0) {
  sources_.reserve(set.bands.size());
  for (const BandId id : set.bands) {
    Source& source = sources_.emplace_back();
    source.zero_motion = model.zero_motion(id);
    if (!complete()) source.distribution = &model.distribution(id.plane, set.bands.back().band);
    source.band = id.band;
    if (set.positions.empty()) continue;
    source.own_zero_motion = model.zero_motion_bands(id.plane).part(id.band, set.positions);
    source.zero_motion = source.own_zero_motion[0];
    if (!complete()) source.own_distribution = source.distribution->part(id.band, set.positions);
    source.distribution = source.own_distribution.get();
    source.band = 0;
  }
  if (complete()) return;
  if (tabulates_levels()) {
    parallel_for(static_cast<int>(sources_.size()), [&](size_t band) { tabulate(band); });
  } else if (layout.lowest_plane_first()) {
    side_levels_ = side_levels();
  }
}

bool PartialLevels::tabulates_levels() const {
  return layout_->lowest_plane_first() && !layout_->whole_symbols() &&
         set_->bits <= model_->revision().tabulated_bits;
}

void PartialLevels::tabulate(size_t band) {
  std::vector<int32_t> levels((size_t{1} << set_->bits) + 1);
  std::iota(levels.begin(), levels.end(), 0);
  const std::vector<float> zeros(levels.size());
  std::vector<float> edges(levels.size());
  lower_edges(layout_->quantiser(set_->bands[band]), levels, 0, zeros, edges);
  Source& source = sources_[band];
  source.masses = source.distribution->masses_between(source.band, source.zero_motion, edges);
}

Pooled<int32_t> PartialLevels::side_levels() const {
  Pooled<int32_t> levels(levels_.size());
  Pooled<int16_t> indices(set_->taken());
  auto next = levels.begin();
  for (size_t band = 0; band < sources_.size(); ++band) {
    const Source& source = sources_[band];
    const Quantiser& quantiser = layout_->quantiser(set_->bands[band]);
    quantise(quantiser, source.distribution->centre(source.band), source.zero_motion, indices);
    next = std::transform(indices.begin(), indices.end(), next,
                          [bias = quantiser.bias, top = (1 << quantiser.bits) - 1](int index) {
                            return std::min(std::max(index + bias, 0), top);
                          });
  }
  return levels;
}

std::span<const int32_t> PartialLevels::band_part(const Pooled<int32_t>& all, size_t band) const {
  return std::span(all).subspan(band * set_->taken(), set_->taken());
}

SoftInput PartialLevels::soft_input() const {
  const size_t size = set_->taken();
  const size_t value_count = size_t{1} << next_plane().bits;
  SoftInput soft;
  soft.bits = layout_->whole_symbols() ? next_plane().bits : 0;
  const size_t stride = soft.bits == 0 ? 1 : value_count;
  soft.values.resize(set_->length() * stride);
  parallel_for(static_cast<int>(sources_.size()), [&](size_t band) {
    const auto out = std::span(soft.values).subspan(band * size * stride, size * stride);
    if (tabulates_levels())
      return bit_llrs(sources_[band].masses, band_part(levels_, band), next_plane().shift, out);
    Masses masses(value_count);
    for (Pooled<float>& mass : masses) mass.resize(size);
    if (layout_->lowest_plane_first()) {
      residue_masses(band, masses);
    } else {
      interval_masses(band, masses);
    }
    if (soft.bits == 0) {
      to_llrs(masses[0], masses[1], out);
    } else {
      to_probabilities(masses, out);
    }
  });
  if (const LlrCalibration* calibration = model_->calibration(); calibration != nullptr) {
    const float factor = calibration->factor(*set_, next_plane());
    for (float& llr : soft.values) llr *= factor;
  }
  return soft;
}

/// The higher bit planes are known, so each value of this one is a run of neighbouring bins.
void PartialLevels::interval_masses(size_t band, Masses& masses) const {
  const Quantiser& quantiser = layout_->quantiser(set_->bands[band]);
  const Source& source = sources_[band];
  const auto levels = band_part(levels_, band);
  Pooled<float> low(levels.size());
  Pooled<float> high(levels.size());
  lower_edges(quantiser, levels, 0, source.zero_motion, low);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int end = static_cast<int>(value + 1) << next_plane().shift;
    lower_edges(quantiser, levels, end, source.zero_motion, high);
    source.distribution->mass(source.band, low, high, masses[value]);
    low.swap(high);
  }
}

/// The lower bit planes are known, so each value of this one is a set of equally spaced bins.
void PartialLevels::residue_masses(size_t band, Masses& masses) const {
  const Quantiser& quantiser = layout_->quantiser(set_->bands[band]);
  const Source& source = sources_[band];
  const auto levels = band_part(levels_, band);
  const auto side = band_part(side_levels_, band);
  const size_t size = levels.size();
  const int period = 1 << (next_plane().shift + next_plane().bits);
  const int candidates = std::min((1 << set_->bits) / period, model_->revision().nearest_levels);
  Pooled<int32_t> first(size);
  Pooled<float> low(size);
  Pooled<float> high(size);
  Pooled<float> mass(size);
  for (size_t value = 0; value < masses.size(); ++value) {
    const int new_bits = static_cast<int>(value) << next_plane().shift;
    first_candidates(levels, side, {new_bits, period, candidates, 1 << set_->bits}, first);
    for (int k = 0; k < candidates; ++k) {
      lower_edges(quantiser, first, k * period, source.zero_motion, low);
      lower_edges(quantiser, first, k * period + 1, source.zero_motion, high);
      source.distribution->mass(source.band, low, high, k == 0 ? masses[value] : mass);
      if (k == 0) continue;
      std::ranges::transform(masses[value], mass, masses[value].begin(), std::plus());
    }
  }
}

std::vector<uint8_t> PartialLevels::side_plane() const {
  std::vector<uint8_t> symbols(set_->length());
  std::ranges::transform(side_levels(), symbols.begin(), [plane = next_plane()](int level) {
    return (level >> plane.shift) & ((1 << plane.bits) - 1);
  });
  return symbols;
}

void PartialLevels::add_plane(std::span<const uint8_t> symbols) {
  std::ranges::transform(
      levels_, symbols, levels_.begin(),
      [shift = next_plane().shift](int level, int symbol) { return level | symbol << shift; });
  ++known_planes_;
  if (!complete()) return;
  for (Source& source : sources_) source.masses = {};
}

void PartialLevels::store_indices(std::vector<Indices>& indices) const {
  store_levels(*layout_, *set_, levels_, indices);
}

void PartialLevels::store_bins(const Stage& stage) const {
  Pooled<float> edges(set_->positions.size());
  for (size_t band = 0; band < set_->bands.size(); ++band) {
    const BandId id = set_->bands[band];
    Bins& bins = model_->bins_to_change(id, stage.passes_after);
    for (const int upper : {0, 1}) {
      const std::span<float> out = (upper == 0 ? bins.low : bins.high)[id.band];
      lower_edges(layout_->quantiser(id), band_part(levels_, band), upper,
                  sources_[band].zero_motion, set_->positions.empty() ? out : edges);
      for (size_t k = 0; k < edges.size(); ++k) out[set_->positions[k]] = edges[k];
    }
    // Without feedback a pass may be lost; its positions then stay unbounded.
    if (stage.passes_after == 0) bins.decoded[id.band] = true;
    if (!set_->positions.empty()) bins.begun_bands = std::max(bins.begun_bands, id.band + 1);
  }
}

}  // namespace wzvc
