#pragma once

#include <span>
#include <vector>

#include "learning/count_model.h"

/// How much to ask for in one round trip, when a round trip has a price in bits.
/// docs/round-trips.md gives the reasoning.
namespace wzvc {

struct WordNeed {
  CountBelief bits;
  float arrived = 0;
  /// How many stages lie between the word being decoded and this one.
  int stages_ahead = 0;
};

struct RequestPlan {
  /// How many bits to have of each of the first words. The others wait for a later round trip.
  std::vector<float> bits;
  /// The round trips to expect until the last word is decoded, this one included.
  float trips = 0;
  /// The bits to expect beyond what the words need.
  float waste = 0;
};

/// The plan of least expected cost. The first word is known to need more than has arrived. Unless
/// it `may_wait`, the plan covers every word.
RequestPlan plan_request(std::span<const WordNeed> words, float price, bool may_wait = true);

/// The same, at the price that makes it expect so many round trips.
RequestPlan plan_request_within(std::span<const WordNeed> words, float trips);

}  // namespace wzvc
