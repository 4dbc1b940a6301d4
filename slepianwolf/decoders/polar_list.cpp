#include "slepianwolf/decoders/polar_list.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "slepianwolf/codes/polar_code.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

constexpr float kLeastWeight = 1e-30F;
constexpr float kMostWeight = 1e30F;

constexpr int kWeightStep = kPolarNat / 16;
constexpr auto kWeights = [] {
  std::array<float, (kPolarSure + 1) / kWeightStep> weights{};
  double weight = 1;
  for (size_t i = 0; weight > kLeastWeight; ++i) {
    weights[i] = static_cast<float>(weight);
    weight *= 0.9394130628134758;  // e^(-1/16)
  }
  return weights;
}();

/// e^-cost, to a 16th of a nat.
float weight_of(int cost) {
  return kWeights[cost / kWeightStep];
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
void join(const uint16_t* __restrict first, size_t words, const uint16_t* __restrict second,
          size_t second_words, uint16_t* __restrict out) {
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
      inputs_(kBlock << top_, kPolarSure),
      known_(size_t{1} << top_),
      value_(known_.size()) {}

void PolarList::start(std::span<const PolarLlr> soft) {
  std::ranges::copy(soft, inputs_.begin());
  std::ranges::fill(known_, 0);
  std::ranges::fill(value_, 0);
}

void PolarList::reveal(size_t output, bool bit) {
  known_[output / kBlock] |= 1 << (output % kBlock);
  value_[output / kBlock] |= static_cast<int>(bit) << (output % kBlock);
}

void PolarList::reserve(size_t paths) {
  if (paths <= capacity_) return;
  capacity_ = paths;
  soft_ = hwy::AllocateAligned<PolarLlr>(paths * (kBlock << top_));
  rows_ = hwy::AllocateAligned<PolarLlr>(paths * 2 * kBlock);
  std::fill_n(rows_.get(), paths * 2 * kBlock, 0);
  bits_.resize((paths * 4 << top_) + 4);
  slots_.resize(paths);
  sums_.resize(paths);
  precoded_.resize(paths);
  kept_.resize(2 * paths / 32 + 2);
}

PolarLlr* PolarList::soft(int level, size_t slot) {
  if (level == top_) return inputs_.data();
  return soft_.get() + ((limits_.paths + slot) << level) * kBlock - limits_.paths * kBlock;
}

uint16_t* PolarList::bits(int level, Half half, size_t slot) {
  return bits_.data() + (((2 + half) * limits_.paths + slot) << level);
}

PolarList::Result PolarList::search(const Limits& limits) {
  limits_ = limits;
  reserve(limits.paths);
  costs_.assign(2 * limits.paths, kPolarSure);
  costs_[0] = 0;
  slots_[0].history = 0;
  missed_ = 0;
  obeyed_ = 0;
  given_up_ = false;
  take_stock();
  decode_node(top_, 0, kFirst);

  Result result{{}, missed_, obeyed_};
  if (given_up_) return result;
  std::ranges::stable_sort(live_, {}, [&](uint16_t lane) { return costs_[lane]; });
  for (const uint16_t lane : live_) {
    result.candidates.push_back({{bits(top_, kFirst, lane), blocks_}, weight_of(costs_[lane])});
  }
  return result;
}

/// Leaves each path's estimate of the node's inputs in bits(level, half, its lane).
void PolarList::decode_node(int level, size_t block, Half half) {
  const auto known = std::span(known_).subspan(block, size_t{1} << level);
  if (std::ranges::all_of(known, [](uint16_t mask) { return mask == 0; }) && harden(level, half)) {
    return remember(level, half);
  }
  if (level == 0) return decode_block(block, half);

  const int below = level - 1;
  const size_t words = size_t{1} << below;
  const size_t size = words * kBlock;
  for (const uint16_t lane : live_) {
    const PolarLlr* in = soft(level, slots_[lane].soft[level]);
    kernels_.combine(in, in + size, soft(below, lane), size);
    slots_[lane].soft[below] = lane;
  }
  decode_node(below, block, kFirst);
  if (given_up_) return;

  // Past the end of the word all is zero, so the second half may be a smaller node.
  const int second = level_of(std::min(words, blocks_ - block - words));
  const size_t second_words = size_t{1} << second;
  for (const uint16_t lane : live_) {
    const PolarLlr* in = soft(level, slots_[lane].soft[level]);
    kernels_.resolve_node(in, in + size, bits(below, kFirst, lane), soft(second, lane),
                          second_words * kBlock);
    slots_[lane].soft[second] = lane;
    slots_[lane].first_half[below] = lane;
  }
  decode_node(second, block + words, kSecond);
  if (given_up_) return;

  for (const uint16_t lane : live_) {
    join(bits(below, kFirst, slots_[lane].first_half[below]), words, bits(second, kSecond, lane),
         second_words, bits(level, half, lane));
  }
}

/// Adds a finished node to each path's history. Its last outputs depend on its last inputs alone.
void PolarList::remember(int level, Half half) {
  const size_t words = size_t{1} << level;
  const size_t last = std::min<size_t>(words, 4);
  for (const uint16_t lane : live_) {
    uint64_t inputs = 0;
    std::memcpy(&inputs, bits(level, half, lane) + words - last, sizeof inputs);
    uint64_t& history = slots_[lane].history;
    const size_t fresh = last * kBlock;
    history = fresh == 64
                  ? transform_bits(inputs)
                  : (history >> fresh) |
                        (transform_bits(inputs & ((uint64_t{1} << fresh) - 1)) << (64 - fresh));
  }
}

/// Settles a node with no known output by its likelier inputs, unless some path would fork in it.
bool PolarList::harden(int level, Half half) {
  const size_t size = kBlock << level;
  PolarLlr* least = costs_.data() + limits_.paths;
  for (const uint16_t lane : live_) {
    least[lane] =
        kernels_.harden_node(soft(level, slots_[lane].soft[level]), bits(level, half, lane), size);
    if (costs_[lane] + least[lane] < entry_limit_) return false;
  }
  for (const uint16_t lane : live_) {
    const int before = costs_[lane];
    const int doubt = least[lane] < kDoubtReach
                          ? kernels_.doubt_node(soft(level, slots_[lane].soft[level]), size)
                          : 0;
    costs_[lane] = std::min<int>(before + doubt, kPolarSure);
    const float lost = weight_of(before) - weight_of(costs_[lane]);
    missed_ += std::max(lost, weight_of(std::min<int>(before + least[lane], kPolarSure)));
  }
  return true;
}

void PolarList::decode_block(size_t block, Half half) {
  PolarLlr* rows = lane_rows(kBlock);
  const size_t lanes = limits_.paths;
  for (const uint16_t lane : live_) {
    const PolarLlr* in = soft(0, slots_[lane].soft[0]);
    for (size_t row = 0; row < kBlock; ++row) rows[row * lanes + lane] = in[row];
    precoded_[lane] = polar_precode(slots_[lane].history >> kBlock) >> (64 - kBlock);
  }
  std::fill_n(sums_.begin(), lanes, 0);
  decode_lanes<kBlock>(block, 0);
  std::copy_n(sums_.begin(), lanes, bits(0, half, 0));
  obeyed_ += std::popcount(known_[block]);
  take_stock();
  remember(0, half);
}

/// The node of kSize outputs from `place` in a block. Its soft bits are in lane_rows(kSize).
template <int kSize>
void PolarList::decode_lanes(size_t block, int place) {
  const size_t lanes = limits_.paths;
  const PolarLlr* in = lane_rows(kSize);
  uint16_t* sums = sums_.data();
  if constexpr (kSize == 1) {
    if (((known_[block] >> place) & 1) == 0) return guess(place);
    kernels_.obey_lanes(in, place, ((value_[block] >> place) & 1) != 0, lane_state());
    missed_ /= 2;  // A path that we no longer follow agrees with this output half the time.
  } else {
    constexpr int kHalf = kSize / 2;
    kernels_.combine(in, in + kHalf * lanes, lane_rows(kHalf), kHalf * lanes);
    decode_lanes<kHalf>(block, place);
    kernels_.resolve_lanes(in, in + kHalf * lanes, sums, place, kHalf, lane_rows(kHalf), lanes);
    decode_lanes<kHalf>(block, place + kHalf);
    const uint16_t first = ((1 << kHalf) - 1) << place;
    for (size_t lane = 0; lane < lanes; ++lane) sums[lane] ^= (sums[lane] >> kHalf) & first;
  }
}

void PolarList::guess(int place) {
  const PolarCostRange range = kernels_.guess_lanes(lane_rows(1), place, lane_state());
  const int limit =
      std::min({range.worst + 1, range.best + limits_.beam * kPolarNat, int{kPolarSure}});
  if (range.best_other < limit) {
    keep_best(place, range.best, limit);
  } else {
    missed_ += weight_of(range.best_other);
  }
}

/// Of both guesses of every path, keeps the cheapest that fit the list and cost less than `limit`.
void PolarList::keep_best(int place, int best, int limit) {
  const size_t lanes = limits_.paths;
  PolarLlr* costs = costs_.data();
  size_t kept = kernels_.count_below(costs, limit, 2 * lanes);
  if (kept > lanes) {
    // Bisect for a limit that all but fills the list.
    int high = limit;
    limit = best;
    kept = 0;
    while (high - limit > 1 && kept < lanes - lanes / 64) {
      const int middle = (limit + high) / 2;
      const size_t below = kernels_.count_below(costs, middle, 2 * lanes);
      if (below > lanes) {
        high = middle;
      } else {
        limit = middle;
        kept = below;
      }
    }
    // Equal soft bits make for many ties at the limit. Nudge as many in as fit.
    for (size_t i = 0; kept < lanes - lanes / 8 && i < 2 * lanes; ++i) {
      if (costs[i] != limit) continue;
      --costs[i];
      ++kept;
    }
  }

  missed_ += weight_of(limit) * kernels_.drop_lanes(costs, limit, kept_.data(), 2 * lanes);
  const size_t words = lanes / 32;
  size_t free_word = 0;
  uint32_t free_lanes = ~kept_[0];
  for (size_t word = 0; word < words; ++word) {
    for (uint32_t forks = kept_[words + word]; forks != 0; forks &= forks - 1) {
      while (free_lanes == 0) free_lanes = ~kept_[++free_word];
      fork(32 * word + std::countr_zero(forks), 32 * free_word + std::countr_zero(free_lanes),
           place);
      free_lanes &= free_lanes - 1;
    }
  }
}

void PolarList::fork(size_t from, size_t to, int place) {
  const size_t lanes = limits_.paths;
  costs_[to] = costs_[lanes + from];
  sums_[to] = sums_[from] ^ (1 << place);
  precoded_[to] = precoded_[from] ^ (polar_precode(1) << place);
  slots_[to] = slots_[from];
  // A node's soft bits are read again only if its second half is still to come.
  for (size_t size = 2; size <= kBlock; size *= 2) {
    if ((place & (size / 2)) != 0) continue;
    PolarLlr* rows = lane_rows(size);
    for (size_t row = 0; row < size; ++row) rows[row * lanes + to] = rows[row * lanes + from];
  }
}

/// Between blocks: makes the best cost zero, lists the live lanes, and judges whether to go on.
void PolarList::take_stock() {
  const auto costs = std::span(costs_).first(limits_.paths);
  const int best = std::ranges::min(costs);
  const int beam = limits_.beam * kPolarNat;
  missed_ = std::clamp(missed_, kLeastWeight, kMostWeight);
  missed_ = std::min(missed_ * exact::exp(static_cast<float>(best) / kPolarNat), kMostWeight);
  live_.clear();
  entry_limit_ = 0;
  float listed = 0;
  for (size_t lane = 0; lane < costs.size(); ++lane) {
    const int cost = costs[lane] == kPolarSure ? kPolarSure : costs[lane] - best;
    if (cost < beam) {
      live_.push_back(lane);
      listed += weight_of(cost);
    } else {
      missed_ += weight_of(cost);
    }
    costs[lane] = cost < beam ? cost : kPolarSure;
    entry_limit_ = std::max(entry_limit_, std::min(cost, beam));
  }
  given_up_ = live_.empty() || missed_ > limits_.hopeless * listed;
}

}  // namespace wzvc
