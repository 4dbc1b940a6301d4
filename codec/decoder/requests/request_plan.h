#pragma once

#include <span>
#include <vector>

#include "codec/revisions/request_policy.h"

/// Chooses the request that minimises wasted bits plus lambda times round trips. The Lagrange
/// multiplier lambda is the cost of a round trip in bits. See docs/how-it-works/round-trips.md.
namespace wzvc {

struct CodeBlockRate {
  CountDistribution bits;
  float arrived = 0;
  /// How many stages lie between the code block being decoded and this one.
  int stages_ahead = 0;
  /// The bits of a last request, which is sure to finish the frame, if it is made at this code
  /// block.
  float last_request_bits = 0;
  /// Whether the last request, made here, would resend none of the earlier code blocks.
  bool starts_anew = false;
};

struct RequestPlan {
  /// The prefix length to request for each leading code block. The others wait for a later request.
  std::vector<float> bits;
  /// The round trips to expect until the last code block is decoded, this one included.
  float trips = 0;
  /// The expected bits in excess of the syndrome rates.
  float waste = 0;
};

/// The plan of least expected cost. The first code block is known to need more than has arrived.
RequestPlan plan_request(const PlanCosts& costs, std::span<const CodeBlockRate> code_blocks,
                         float lambda);

/// The plan for when only the last request can follow. It may leave later code blocks to that
/// request.
RequestPlan plan_last_but_one(std::span<const CodeBlockRate> code_blocks);

/// The bits that must still arrive for every code block to reach its median syndrome rate.
float bits_to_come(std::span<const CodeBlockRate> code_blocks);

/// The Lagrange multiplier at which plan_request() expects `trips` round trips.
float lambda_for_trips(const PlanCosts& costs, std::span<const CodeBlockRate> code_blocks,
                       float trips);

}  // namespace wzvc
