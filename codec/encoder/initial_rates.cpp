#include "codec/encoder/initial_rates.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "learning/small_model.h"
#include "transform/residual.h"

namespace wzvc {
namespace embedded {
std::string_view initial_rate_weights();
}

namespace {

/// A report counts for this many frames.
constexpr int64_t kMemoryFrames = 48;
constexpr int kMostBitPlanes = 8;  // Any higher ones are taken to be like this one.
/// One round trip mends several code blocks, so each bears only a part of its cost.
constexpr float kLambdaShare = 0.5F;
/// Several code blocks often fall short together, so their risks add up to less than their sum.
constexpr float kRiskShare = 0.5F;
/// What a frame with initial bits costs beside its syndromes: for checks, and for each class.
constexpr float kFrameOverhead = 40;
constexpr float kCodeBlockOverhead = 6;

float log_ratio(float bits, float other) {
  return std::clamp(exact::log((bits + 12) / (other + 12)), -2.5F, 2.5F);
}

float log_size(float bits) {
  return exact::log(bits + 4) / 2 - 2.5F;
}

float flag(bool is_set) {
  return is_set ? 1 : 0;
}

/// How often each level occurs in each code block of a set, by the level's lowest bits.
std::vector<std::vector<int>> histograms_of(const BandSet& set, int bias,
                                            const std::vector<Indices>& indices) {
  const std::vector<CodeBlock>& code_blocks = set.code_blocks[0];
  const int mask = (1 << std::min(set.bits, kMostBitPlanes)) - 1;
  std::vector<std::vector<int>> histograms(code_blocks.size(), std::vector<int>(mask + 1));
  for (size_t k = 0; k < code_blocks.size(); ++k)
    histograms[k][bias & mask] = static_cast<int>(code_blocks[k].shape.length);
  Pooled<int16_t> room(set.positions.size());
  Pooled<int32_t> places(set.taken());
  size_t start = 0;
  for (const BandId id : set.bands) {
    const auto band = take_positions(set, indices[id.plane][id.band], room);
    for (const int32_t place : std::span(places).first(find_nonzero(band, places))) {
      std::vector<int>& histogram = histograms[(start + place) / code_blocks[0].shape.length];
      --histogram[bias & mask];
      ++histogram[(band[place] + bias) & mask];
    }
    start += band.size();
  }
  return histograms;
}

/// The entropy of the lowest `bits` bits of all the levels together.
float entropy_of_low_bits(const std::vector<int>& histogram, int bits) {
  std::vector<int> counts(size_t{1} << bits);
  for (size_t level = 0; level < histogram.size(); ++level)
    counts[level % counts.size()] += histogram[level];
  const auto total = static_cast<float>(std::reduce(counts.begin(), counts.end()));
  float nats = 0;
  for (const int count : counts) {
    if (count > 0)
      nats += static_cast<float>(count) * exact::log(total / static_cast<float>(count));
  }
  return nats / exact::kLn2;
}

float correlation_of(std::span<const int16_t> first, std::span<const int16_t> second) {
  int64_t product = 0;
  int64_t first_energy = 1;
  int64_t second_energy = 1;
  for (size_t k = 0; k < first.size(); ++k) {
    product += int64_t{first[k]} * second[k];
    first_energy += int64_t{first[k]} * first[k];
    second_energy += int64_t{second[k]} * second[k];
  }
  return static_cast<float>(product) /
         std::sqrt(static_cast<float>(first_energy) * static_cast<float>(second_energy));
}

}  // namespace

void InitialRates::Gain::add(int64_t frame, float ideal_bits, float entropy_bits) {
  constexpr float kNewestWeight = 0.3F;
  last = log_ratio(ideal_bits, entropy_bits);
  if (!is_recent(frame)) {
    mean = last;
    deviation = 0.15F;
  }
  deviation += kNewestWeight * (std::abs(last - mean) - deviation);
  mean += kNewestWeight * (last - mean);
  entropy = entropy_bits;
  number = frame;
}

bool InitialRates::Gain::is_recent(int64_t frame) const {
  return number >= 0 && frame - number <= kMemoryFrames;
}

InitialRates::MeasuredFrame InitialRates::measure_entropies(const FrameLayout& layout,
                                                            const std::vector<Indices>& indices) {
  MeasuredFrame frame;
  for (const Stage& stage : layout.stages()) {
    for (const BandSet& set : stage.sets) {
      if (set.bits == 0) continue;
      const BandId first = set.bands[0];
      const auto histograms = histograms_of(set, layout.quantiser(first).bias, indices);
      for (int plane = 0; plane < set.bits; ++plane) {
        const int below = std::min(plane, kMostBitPlanes - 1);
        for (size_t k = 0; k < histograms.size(); ++k) {
          const float entropy = std::max(entropy_of_low_bits(histograms[k], below + 1) -
                                             entropy_of_low_bits(histograms[k], below),
                                         0.0F);
          frame.code_blocks.push_back(
              {{first.plane > 0, first.band, stage.passes_before, stage.passes_after, plane},
               entropy,
               static_cast<float>(set.code_blocks[plane][k].shape.length)});
          frame.entropy += entropy;
        }
      }
    }
  }
  frame.step = layout.quantiser({0, 0}).step;
  frame.dc.assign(indices[0][0].begin(), indices[0][0].end());
  return frame;
}

std::vector<InitialRateModel::ModelInput> InitialRates::measure(
    const FrameRecord& record, const FrameLayout& layout, const std::vector<Indices>& indices) {
  const int64_t number = record.number;
  frames_.erase(frames_.begin(), frames_.lower_bound(number - 2 * kMemoryFrames));
  MeasuredFrame& frame = frames_[number] = measure_entropies(layout, indices);
  const auto found = frames_.find(number - 1);
  const bool follows_p_frame = found != frames_.end();
  const MeasuredFrame& before = follows_p_frame ? found->second : frame;
  if (follows_p_frame) frame.correlation = correlation_of(frame.dc, before.dc);
  if (frames_.contains(number - 2)) frames_[number - 2].dc = std::vector<int16_t>();

  const bool has_report = frame_gain_.is_recent(number);
  const Gain whole = has_report ? frame_gain_ : Gain{.entropy = frame.entropy};
  const MeasuredFrame& reported = has_report ? reported_ : frame;
  std::vector<InitialRateModel::ModelInput> inputs;
  float lowest_plane = 0;
  for (const auto& [role, entropy, length] : frame.code_blocks) {
    const auto past = gains_.find(role);
    const bool has_own = past != gains_.end() && past->second.is_recent(number);
    const Gain own =
        has_own ? past->second : Gain{whole.last, whole.mean, whole.deviation, entropy};
    if (role.bit_plane == 0) lowest_plane = entropy;
    inputs.push_back({(entropy + 12) * exact::exp(has_report ? own.mean : -0.6F),
                      {log_size(entropy),
                       log_size(frame.entropy / 10),
                       exact::log(entropy / length + 0.002F) / 2 + 1,
                       exact::log(lowest_plane / length + 0.002F) / 2 + 1,
                       flag(role.is_chroma),
                       flag(role.first_band == 0),
                       flag(role.first_band >= 3),
                       flag(role.passes_before == 0 && role.first_band == 0),
                       static_cast<float>(role.passes_after) / 2,
                       flag(role.bit_plane == 0),
                       static_cast<float>(std::min(role.bit_plane, 4)) / 2,
                       flag(has_report),
                       flag(has_own),
                       has_report ? exact::log(static_cast<float>(number - whole.number)) : 0,
                       2 * own.mean,
                       4 * (own.last - own.mean),
                       6 * own.deviation,
                       2 * whole.mean,
                       4 * (whole.last - whole.mean),
                       2 * log_ratio(entropy, own.entropy),
                       2 * log_ratio(frame.entropy, whole.entropy),
                       2 * log_ratio(frame.entropy, before.entropy),
                       2 * exact::log(frame.step / reported.step),
                       2 * exact::log(frame.step / before.step),
                       follows_p_frame ? 2 * frame.correlation : -2,
                       3 * (frame.correlation - reported.correlation)}});
  }
  return inputs;
}

std::optional<Bytes> InitialRates::choose(const FrameRecord& record, const FrameLayout& layout,
                                          const std::vector<Indices>& indices, float lambda,
                                          size_t entropy_coded_bits) {
  const auto& model = embedded_model<InitialRateModel>(embedded::initial_rate_weights());
  Bytes classes;
  float cost = kFrameOverhead;
  for (const InitialRateModel::ModelInput& input : measure(record, layout, indices)) {
    const CountDistribution needed = model(input);
    classes.push_back(bit_class(needed.cheapest_count(kLambdaShare * lambda)));
    const auto bits = static_cast<float>(bits_of_class(classes.back()));
    const float shortfall = exact::sigmoid(-needed.odds_of(bits));
    cost += kCodeBlockOverhead + bits +
            shortfall * (kRiskShare * kLambdaShare * lambda + needed.scale_at(bits));
  }
  if (cost >= static_cast<float>(entropy_coded_bits)) return std::nullopt;
  return classes;
}

void InitialRates::note_ideal_lengths(int64_t number, ByteSpan classes) {
  const auto found = frames_.find(number);
  if (found == frames_.end() || found->second.code_blocks.size() != classes.size()) return;
  const MeasuredFrame& frame = found->second;
  struct Sums {
    float ideal = 0;
    float entropy = 0;
    float count = 0;
  };
  std::map<Role, Sums> by_role;
  float total = 0;
  for (size_t k = 0; k < classes.size(); ++k) {
    const auto ideal = static_cast<float>(bits_of_class(classes[k]));
    Sums& sums = by_role[frame.code_blocks[k].role];
    sums = {sums.ideal + ideal, sums.entropy + frame.code_blocks[k].entropy, sums.count + 1};
    total += ideal;
  }
  for (const auto& [role, sums] : by_role)
    gains_[role].add(number, sums.ideal / sums.count, sums.entropy / sums.count);
  frame_gain_.add(number, total, frame.entropy);
  reported_ = {{}, frame.entropy, frame.step, frame.correlation};
}

}  // namespace wzvc
