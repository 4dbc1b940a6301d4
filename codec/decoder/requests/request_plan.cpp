#include "codec/decoder/requests/request_plan.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

/// The expected cost (wasted bits plus lambda times round trips) and extra round trips of a code
/// block whose syndrome rate has an exponential tail of this scale.
struct ExpectedCost {
  float cost = 0;
  float trips = 0;

  ExpectedCost() = default;
  ExpectedCost(float scale, float lambda)
      : cost(scale * (1 + exact::log(1 + lambda / scale))),
        trips(std::min(scale / lambda, std::sqrt(scale / lambda))) {}
};

/// The scale of a syndrome rate whose entropy is known. Only the randomness of the source and the
/// error of the model remain.
float least_scale(const PlanCosts& costs, float bits) {
  return std::sqrt(costs.variance[0] + costs.variance[1] * bits + costs.variance[2] * bits * bits);
}

/// The prefix length to request for the current code block, which may have failed already.
float first_code_block_bits(const CodeBlockRate& code_block, float lambda) {
  const float median = code_block.bits.enough(0);
  // The further the received bits exceed the median, the less reliable the estimate is.
  const float scale =
      std::max(code_block.bits.scale_at(code_block.arrived), (code_block.arrived - median) / 3);
  const float step = scale * exact::log(1 + lambda / scale + std::sqrt(2 * lambda / scale));
  return std::max(code_block.bits.cheapest_count(lambda), code_block.arrived + step);
}

}  // namespace

RequestPlan plan_request(const PlanCosts& costs, std::span<const CodeBlockRate> code_blocks,
                         float lambda) {
  const size_t count = code_blocks.size();
  std::vector<float> bits(count);
  std::vector<float> scales(count);
  std::vector<float> least_scales(count);
  for (size_t k = 0; k < count; ++k) {
    const CountDistribution& distribution = code_blocks[k].bits;
    bits[k] = k == 0 ? first_code_block_bits(code_blocks[k], lambda)
                     : distribution.cheapest_count(lambda);
    scales[k] = distribution.scale_at((std::max(distribution.enough(0), 0.0F) + bits[k]) / 2);
    least_scales[k] =
        std::min(least_scale(costs, std::max(distribution.enough(0), 0.0F)), scales[k]);
  }
  // The cost of code block `k` if it is requested while code block `asked_at` is decoded. Its
  // squared scale shrinks linearly to the minimum as `asked_at` approaches `k`.
  const auto expected_cost = [&](size_t asked_at, size_t k) {
    if (k > 0 && code_blocks[k].arrived >= code_blocks[k].bits.enough(1)) {
      return ExpectedCost(
          std::min(scales[k],
                   lambda * exact::exp(-code_blocks[k].bits.odds_of(code_blocks[k].arrived))),
          lambda);
    }
    const auto distance = [&](size_t from) {
      return from == k
                 ? 0
                 : costs.distance_within_stage + static_cast<float>(code_blocks[k].stages_ahead -
                                                                    code_blocks[from].stages_ahead);
    };
    const float share = asked_at == 0 ? 1 : distance(asked_at) / distance(0);
    const float least = least_scales[k] * least_scales[k];
    return ExpectedCost(std::sqrt(least + share * (scales[k] * scales[k] - least)), lambda);
  };
  // Dynamic programming: rest[first] is the least cost of the code blocks from `first` on, given a
  // round trip at `first`.
  std::vector<ExpectedCost> rest(count + 1);
  size_t covered = count;
  for (size_t first = count; first-- > 0;) {
    ExpectedCost run;
    rest[first].cost = INFINITY;
    for (size_t end = first + 1; end <= count; ++end) {
      const ExpectedCost code_block = expected_cost(first, end - 1);
      run.cost += code_block.cost;
      run.trips += code_block.trips;
      if (lambda + run.cost + rest[end].cost >= rest[first].cost) continue;
      rest[first].cost = lambda + run.cost + rest[end].cost;
      rest[first].trips = 1 + run.trips + rest[end].trips;
      covered = end;
    }
  }
  bits.resize(covered);
  return {std::move(bits), rest[0].trips, rest[0].cost - lambda * rest[0].trips};
}

RequestPlan plan_last_but_one(std::span<const CodeBlockRate> code_blocks) {
  std::vector<float> bits;
  float cost = 0;  // Of the code blocks before this one.
  float least_cost = INFINITY;
  size_t covered = code_blocks.size();
  for (const CodeBlockRate& code_block : code_blocks) {
    const float lambda = code_block.last_request_bits;
    if (code_block.starts_anew && !bits.empty() && cost + lambda < least_cost) {
      least_cost = cost + lambda;
      covered = bits.size();
    }
    bits.push_back(bits.empty()
                       ? first_code_block_bits(code_block, lambda)
                       : std::max(code_block.bits.cheapest_count(lambda), code_block.arrived));
    cost += bits.back() - code_block.arrived +
            lambda * exact::sigmoid(-code_block.bits.odds_of(bits.back()));
  }
  if (least_cost < cost) bits.resize(covered);
  const float waste = std::min(cost, least_cost) - bits_to_come(code_blocks);
  return {std::move(bits), least_cost < cost ? 2.0F : 1.0F, waste};
}

float bits_to_come(std::span<const CodeBlockRate> code_blocks) {
  float bits = 0;
  for (const CodeBlockRate& code_block : code_blocks)
    bits += std::max(code_block.bits.enough(0) - code_block.arrived, 0.0F);
  return bits;
}

float lambda_for_trips(const PlanCosts& costs, std::span<const CodeBlockRate> code_blocks,
                       float trips) {
  float low = costs.min_lambda;
  float high = costs.max_lambda;
  for (int round = 0; round < 7; ++round) {
    const float middle = std::sqrt(low * high);
    (plan_request(costs, code_blocks, middle).trips > trips ? low : high) = middle;
  }
  return std::sqrt(low * high);
}

}  // namespace wzvc
