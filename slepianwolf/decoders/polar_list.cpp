#include "slepianwolf/decoders/polar_list.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "slepianwolf/codes/polar_code.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

constexpr float kLeastWeight = 1e-30F;
constexpr float kMostWeight = 1e30F;

constexpr int kWeightStep = kPolarNat / 16;
constexpr auto kWeights = [] {
  std::array<float, (kPolarInfinity + 1) / kWeightStep> weights{};
  double weight = 1;
  for (size_t i = 0; weight > kLeastWeight; ++i) {
    weights[i] = static_cast<float>(weight);
    weight *= 0.9394130628134758;  // e^(-1/16)
  }
  return weights;
}();

/// e^-metric, with the metric rounded down to a 16th of a nat.
float weight_of(int metric) {
  return kWeights[metric / kWeightStep];
}

/// polar_transform() on 64 bits.
uint64_t transform_bits(uint64_t bits) {
  bits ^= (bits >> 1) & 0x5555555555555555;
  bits ^= (bits >> 2) & 0x3333333333333333;
  bits ^= (bits >> 4) & 0x0f0f0f0f0f0f0f0f;
  bits ^= (bits >> 8) & 0x00ff00ff00ff00ff;
  bits ^= (bits >> 16) & 0x0000ffff0000ffff;
  return bits ^ (bits >> 32);
}

/// A node's inputs from those of its halves. The second may be the shorter.
void combine_partial_sums(const uint16_t* __restrict first, size_t words,
                          const uint16_t* __restrict second, size_t second_words,
                          uint16_t* __restrict out) {
  const auto in_runs_of = [&]<class Run>(Run) {
    for (size_t i = 0; i < words; i += sizeof(Run) / 2) {
      Run sum = 0;
      Run rest = 0;
      std::memcpy(&sum, first + i, sizeof sum);
      if (i < second_words) std::memcpy(&rest, second + i, sizeof rest);
      sum ^= rest;
      std::memcpy(out + i, &sum, sizeof sum);
      std::memcpy(out + words + i, &rest, sizeof rest);
    }
  };
  second_words >= 4 ? in_runs_of(uint64_t{}) : in_runs_of(uint16_t{});
}

int level_of(size_t blocks) {
  return static_cast<int>(std::bit_width(blocks - 1));
}

}  // namespace

PolarList::PolarList(size_t length, const PolarKernels& kernels)
    : kernels_(kernels),
      blocks_((length + kBlock - 1) / kBlock),
      top_(level_of(blocks_)),
      inputs_(kBlock << top_, kPolarInfinity),
      frozen_(size_t{1} << top_),
      frozen_values_(frozen_.size()) {}

void PolarList::start(std::span<const PolarLlr> llrs) {
  std::ranges::copy(llrs, inputs_.begin());
  std::ranges::fill(frozen_, 0);
  std::ranges::fill(frozen_values_, 0);
}

void PolarList::freeze(size_t output, bool bit) {
  frozen_[output / kBlock] |= 1 << (output % kBlock);
  frozen_values_[output / kBlock] |= static_cast<int>(bit) << (output % kBlock);
}

void PolarList::reserve(size_t paths) {
  if (paths <= capacity_) return;
  capacity_ = paths;
  llrs_ = hwy::AllocateAligned<PolarLlr>(paths * (kBlock << top_));
  rows_ = hwy::AllocateAligned<PolarLlr>(paths * 2 * kBlock);
  std::fill_n(rows_.get(), paths * 2 * kBlock, 0);
  bits_.resize((paths * 4 << top_) + 4);
  slots_.resize(paths);
  sums_.resize(paths);
  precoded_.resize(paths);
  kept_.resize(2 * paths / 32 + 2);
}

PolarLlr* PolarList::llrs(int level, size_t slot) {
  if (level == top_) return inputs_.data();
  return llrs_.get() + ((limits_.paths + slot) << level) * kBlock - limits_.paths * kBlock;
}

uint16_t* PolarList::bits(int level, Half half, size_t slot) {
  return bits_.data() + (((2 + half) * limits_.paths + slot) << level);
}

PolarList::Result PolarList::search(const Limits& limits) {
  limits_ = limits;
  reserve(limits.paths);
  metrics_.assign(2 * limits.paths, kPolarInfinity);
  metrics_[0] = 0;
  slots_[0].precoder_state = 0;
  pruned_weight_ = 0;
  frozen_passed_ = 0;
  terminated_ = false;
  normalise_metrics();
  decode_node(top_, 0, kFirst);

  Result result{{}, pruned_weight_, frozen_passed_};
  if (terminated_) return result;
  std::ranges::stable_sort(survivors_, {}, [&](uint16_t lane) { return metrics_[lane]; });
  for (const uint16_t lane : survivors_) {
    result.candidates.push_back({{bits(top_, kFirst, lane), blocks_}, weight_of(metrics_[lane])});
  }
  return result;
}

/// Drops the worst paths before a large node: each is costly there, and seldom wins in the end.
void PolarList::shorten_list(size_t node_size) {
  const size_t most = std::max(limits_.node_llrs / node_size, limits_.least_paths);
  if (limits_.node_llrs == 0 || survivors_.size() <= most) return;
  std::ranges::sort(survivors_, {}, [&](uint16_t lane) { return std::pair(metrics_[lane], lane); });
  for (const uint16_t lane : std::span(survivors_).subspan(most)) {
    pruned_weight_ += weight_of(std::exchange(metrics_[lane], kPolarInfinity));
  }
  survivors_.resize(most);
}

/// Leaves each path's estimate of the node's inputs in bits(level, half, its lane).
void PolarList::decode_node(int level, size_t block, Half half) {
  const auto frozen = std::span(frozen_).subspan(block, size_t{1} << level);
  if (std::ranges::all_of(frozen, [](uint16_t mask) { return mask == 0; }) &&
      decode_rate_one(level, half)) {
    return update_precoder_state(level, half);
  }
  if (level == 0) return decode_block(block, half);

  const int below = level - 1;
  const size_t words = size_t{1} << below;
  const size_t size = words * kBlock;
  for (const uint16_t lane : survivors_) {
    const PolarLlr* in = llrs(level, slots_[lane].llrs[level]);
    kernels_.f_function(in, in + size, llrs(below, lane), size);
    slots_[lane].llrs[below] = lane;
  }
  decode_node(below, block, kFirst);
  if (terminated_) return;

  // Past the end of the code block all is zero, so the second half may be a smaller node.
  const int second = level_of(std::min(words, blocks_ - block - words));
  const size_t second_words = size_t{1} << second;
  shorten_list(second_words * kBlock);
  for (const uint16_t lane : survivors_) {
    const PolarLlr* in = llrs(level, slots_[lane].llrs[level]);
    kernels_.g_node(in, in + size, bits(below, kFirst, lane), llrs(second, lane),
                    second_words * kBlock);
    slots_[lane].llrs[second] = lane;
    slots_[lane].first_half[below] = lane;
  }
  decode_node(second, block + words, kSecond);
  if (terminated_) return;

  for (const uint16_t lane : survivors_) {
    combine_partial_sums(bits(below, kFirst, slots_[lane].first_half[below]), words,
                         bits(second, kSecond, lane), second_words, bits(level, half, lane));
  }
}

/// Appends a decoded node's outputs to each path's precoder state. The last 64 outputs of a
/// transform depend on its last 64 inputs alone.
void PolarList::update_precoder_state(int level, Half half) {
  const size_t words = size_t{1} << level;
  const size_t last = std::min<size_t>(words, 4);
  for (const uint16_t lane : survivors_) {
    uint64_t inputs = 0;
    std::memcpy(&inputs, bits(level, half, lane) + words - last, sizeof inputs);
    uint64_t& precoder_state = slots_[lane].precoder_state;
    const size_t new_bits = last * kBlock;
    precoder_state = new_bits == 64 ? transform_bits(inputs)
                                    : (precoder_state >> new_bits) |
                                          (transform_bits(inputs & ((uint64_t{1} << new_bits) - 1))
                                           << (64 - new_bits));
  }
}

/// Decodes a rate-1 node, one without frozen bits, by hard decisions. Returns false if flipping
/// some path's least reliable bit could enter the list; the node must then be decoded bit by bit.
bool PolarList::decode_rate_one(int level, Half half) {
  const size_t size = kBlock << level;
  PolarLlr* least = metrics_.data() + limits_.paths;
  for (const uint16_t lane : survivors_) {
    least[lane] = kernels_.hard_decisions(llrs(level, slots_[lane].llrs[level]),
                                          bits(level, half, lane), size);
    if (metrics_[lane] + least[lane] < entry_limit_) return false;
  }
  for (const uint16_t lane : survivors_) {
    const int before = metrics_[lane];
    const int increment =
        least[lane] < kPolarCorrectionRange
            ? kernels_.hard_decision_metric(llrs(level, slots_[lane].llrs[level]), size)
            : 0;
    metrics_[lane] = std::min<int>(before + increment, kPolarInfinity);
    const float lost = weight_of(before) - weight_of(metrics_[lane]);
    pruned_weight_ +=
        std::max(lost, weight_of(std::min<int>(before + least[lane], kPolarInfinity)));
  }
  return true;
}

void PolarList::decode_block(size_t block, Half half) {
  PolarLlr* rows = lane_rows(kBlock);
  const size_t lanes = limits_.paths;
  for (const uint16_t lane : survivors_) {
    const PolarLlr* in = llrs(0, slots_[lane].llrs[0]);
    for (size_t row = 0; row < kBlock; ++row) rows[row * lanes + lane] = in[row];
    precoded_[lane] = polar_precode(slots_[lane].precoder_state >> kBlock) >> (64 - kBlock);
  }
  std::fill_n(sums_.begin(), lanes, 0);
  decode_lanes<kBlock>(block, 0);
  std::copy_n(sums_.begin(), lanes, bits(0, half, 0));
  frozen_passed_ += std::popcount(frozen_[block]);
  normalise_metrics();
  update_precoder_state(0, half);
}

/// The node of kSize outputs from `place` in a block. Its LLRs are in lane_rows(kSize).
template <int kSize>
void PolarList::decode_lanes(size_t block, int place) {
  const size_t lanes = limits_.paths;
  const PolarLlr* in = lane_rows(kSize);
  uint16_t* sums = sums_.data();
  if constexpr (kSize == 1) {
    if (((frozen_[block] >> place) & 1) == 0) return decode_information_bit(place);
    kernels_.frozen_bit_lanes(in, place, ((frozen_values_[block] >> place) & 1) != 0, lane_state());
    pruned_weight_ /= 2;  // A pruned path matches a frozen bit half the time.
  } else {
    constexpr int kHalf = kSize / 2;
    kernels_.f_function(in, in + kHalf * lanes, lane_rows(kHalf), kHalf * lanes);
    decode_lanes<kHalf>(block, place);
    kernels_.g_lanes(in, in + kHalf * lanes, sums, place, kHalf, lane_rows(kHalf), lanes);
    decode_lanes<kHalf>(block, place + kHalf);
    const uint16_t first = ((1 << kHalf) - 1) << place;
    for (size_t lane = 0; lane < lanes; ++lane) sums[lane] ^= (sums[lane] >> kHalf) & first;
  }
}

void PolarList::decode_information_bit(int place) {
  const PolarMetricRange range = kernels_.information_bit_lanes(lane_rows(1), place, lane_state());
  const int limit =
      std::min({range.worst + 1, range.best + limits_.beam * kPolarNat, int{kPolarInfinity}});
  if (range.best_other < limit) {
    prune(place, range.best, limit);
  } else {
    pruned_weight_ += weight_of(range.best_other);
  }
}

/// Prunes the list: of both extensions of every path, keeps those of lowest metric under `limit`.
void PolarList::prune(int place, int best, int limit) {
  const size_t lanes = limits_.paths;
  PolarLlr* metrics = metrics_.data();
  size_t kept = kernels_.count_below(metrics, limit, 2 * lanes);
  if (kept > lanes) {
    // Bisecting for a limit that nearly fills the list is quicker than sorting.
    int high = limit;
    limit = best;
    kept = 0;
    while (high - limit > 1 && kept < lanes - lanes / 64) {
      const int middle = (limit + high) / 2;
      const size_t below = kernels_.count_below(metrics, middle, 2 * lanes);
      if (below > lanes) {
        high = middle;
      } else {
        limit = middle;
        kept = below;
      }
    }
    // Equal LLRs cause many ties at the limit. Lowering their metrics by one admits some of them.
    for (size_t i = 0; kept < lanes - lanes / 8 && i < 2 * lanes; ++i) {
      if (metrics[i] != limit) continue;
      --metrics[i];
      ++kept;
    }
  }

  pruned_weight_ +=
      weight_of(limit) * kernels_.prune_lanes(metrics, limit, kept_.data(), 2 * lanes);
  const size_t words = lanes / 32;
  size_t free_word = 0;
  uint32_t free_lanes = ~kept_[0];
  for (size_t word = 0; word < words; ++word) {
    for (uint32_t splits = kept_[words + word]; splits != 0; splits &= splits - 1) {
      while (free_lanes == 0) free_lanes = ~kept_[++free_word];
      split_path(32 * word + std::countr_zero(splits),
                 32 * free_word + std::countr_zero(free_lanes), place);
      free_lanes &= free_lanes - 1;
    }
  }
}

void PolarList::split_path(size_t from, size_t to, int place) {
  const size_t lanes = limits_.paths;
  metrics_[to] = metrics_[lanes + from];
  sums_[to] = sums_[from] ^ (1 << place);
  precoded_[to] = precoded_[from] ^ (polar_precode(1) << place);
  slots_[to] = slots_[from];
  // A node's LLRs are read again only if its second half is still to come.
  for (size_t size = 2; size <= kBlock; size *= 2) {
    if ((place & (size / 2)) != 0) continue;
    PolarLlr* rows = lane_rows(size);
    for (size_t row = 0; row < size; ++row) rows[row * lanes + to] = rows[row * lanes + from];
  }
}

/// Between blocks: subtracts the best metric from all, prunes paths outside the beam, lists the
/// surviving lanes, and decides on early termination.
void PolarList::normalise_metrics() {
  const auto metrics = std::span(metrics_).first(limits_.paths);
  const int best = std::ranges::min(metrics);
  const int beam = limits_.beam * kPolarNat;
  pruned_weight_ = std::clamp(pruned_weight_, kLeastWeight, kMostWeight);
  pruned_weight_ =
      std::min(pruned_weight_ * exact::exp(static_cast<float>(best) / kPolarNat), kMostWeight);
  survivors_.clear();
  entry_limit_ = 0;
  float listed = 0;
  for (size_t lane = 0; lane < metrics.size(); ++lane) {
    const int metric = metrics[lane] == kPolarInfinity ? kPolarInfinity : metrics[lane] - best;
    if (metric < beam) {
      survivors_.push_back(lane);
      listed += weight_of(metric);
    } else {
      pruned_weight_ += weight_of(metric);
    }
    metrics[lane] = metric < beam ? metric : kPolarInfinity;
    entry_limit_ = std::max(entry_limit_, std::min(metric, beam));
  }
  terminated_ = survivors_.empty() || pruned_weight_ > limits_.termination_odds * listed;
}

}  // namespace wzvc
