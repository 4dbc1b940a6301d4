#pragma once

#include <array>
#include <optional>

#include "codec/revisions/syndrome_rate_model.h"

/// The constants with which a decoder sizes its requests when its round trips are limited.
/// docs/how-it-works/round-trips.md gives the reasoning.
namespace wzvc {

/// Adds a rate margin to each request. The margin grows as the round trips run out.
struct FixedMargins {
  /// The unit of the margins, for a code block of b bits: slope * b + constant.
  struct Unit {
    float slope = 0;
    float constant = 0;
  };
  Unit learning_model;  // For a model that learns from each stage.
  Unit fixed_model;
  /// With this many round trips for each code block, no margin is added.
  float ample_trips = 0;
  /// With fewer than this many, bits of later code blocks are fetched ahead.
  float batch_trips = 0;
  /// The spare round trips are counted as at least this many.
  float min_spare_trips = 0;
  /// A code block with less entropy than this rarely needs a round trip of its own.
  float slight_entropy = 0;
  /// The margin, in units, is last_trip_margin / (1 + spare round trips squared).
  float last_trip_margin = 0;
  /// The fraction of a later stage's entropy that remains once the model has seen the earlier
  /// stages.
  float learned_share = 0;
};

/// What is added to a frame's initial bits when a code block falls short.
struct TopUpMargins {
  /// A code block of b bits misses its estimate by about slope * b + root * sqrt(b).
  float scale_slope = 0;
  float scale_root = 0;
  /// The shares of a whole margin: for the code block that fell short, for the later ones of its
  /// stage, and for those of later stages.
  float own = 0;
  float same_stage = 0;
  float later = 0;
  float growth = 0;       // Each earlier round trip adds this part to the last two shares.
  float before_last = 0;  // Scales all three if only the last request can follow.
  /// A code block's entropy is usually this part of its initial bits. If it is larger, the later
  /// code blocks grow by `surprise` times the excess.
  float usual_fill = 0;
  float surprise = 0;
  /// The bits added to every code block when a check shows that one of them is wrong.
  size_t repair_bits = 0;
};

/// A plan minimises wasted bits plus lambda times round trips. These constants model that cost.
struct PlanCosts {
  /// The range in which the Lagrange multiplier is sought, in bits for each round trip.
  float min_lambda = 0;
  float max_lambda = 0;
  /// Given its entropy, a syndrome rate of about b bits still has the squared scale variance[0] +
  /// variance[1] b + variance[2] b^2.
  std::array<float, 3> variance = {};
  /// An estimate grows less certain with each stage that it looks ahead. Looking at any later code
  /// block counts as this many stages more.
  float distance_within_stage = 0;
};

/// How the frames share a mean budget of round trips.
struct BudgetSharing {
  /// Round trips spent beyond the budget are recovered over about this many frames.
  float repayment_frames = 1;
  /// Savings are kept up to this many frames' budget, and a frame takes at most this many shares.
  float max_saved = 0;
};

/// Plans each request from estimates of the syndrome rates.
struct RequestPlanning {
  /// How a decoder with a bound avoids its last request, which is costly because it must finish the
  /// frame.
  struct BoundMargins {
    /// A plan aims at `first_trips` round trips, plus `used_share` of the spare ones.
    float first_trips = 0;
    float used_share = 0;
    /// The bits of each stage's check that are fetched with its syndromes. An error that shows only
    /// at the end of the frame may take too many round trips to repair.
    size_t early_check_bits = 0;
    /// The bits added to every code block when a check shows that one of them is wrong.
    size_t repair_bits = 0;
  };

  /// The entropy coder uses no side information. So its rate is estimated from the syndrome rate,
  /// and from the rate of the indices that the side information predicts, with these weights.
  struct EntropyRateFit {
    float syndromes = 0;
    float predicted = 0;
  };

  const SyndromeRateModel* rate_model = nullptr;
  /// Scales the model's spread. The model is fitted without a limit on round trips, where the
  /// steps between requests make the rates look more random than they are.
  float spread_factor = 0;
  /// No plan aims at fewer round trips than this. Nearer to 1, the margins grow without limit.
  float min_trips = 0;
  /// Plans overestimate the round trips after the first by this factor, on the training clips.
  float expected_per_made = 0;
  /// What a frame costs beside its code blocks, mostly for its check.
  float frame_overhead_bits = 0;
  PlanCosts costs;
  BudgetSharing sharing;
  // The last request takes entropy-coded indices where the encoder offers them.
  BoundMargins before_full_syndromes;
  BoundMargins before_entropy_coding;
  EntropyRateFit entropy_rate_of_frame;
  EntropyRateFit entropy_rate_of_rest;  // From any stage after the first.
  /// Without these, the decoder does not ask for initial bits.
  std::optional<TopUpMargins> top_up = std::nullopt;
};

}  // namespace wzvc
