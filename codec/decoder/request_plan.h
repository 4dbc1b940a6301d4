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
  /// The bits of a last request, which is sure to finish the frame, if it is made at this word.
  float last_request_bits = 0;
  /// Whether that request would repeat none of the words before.
  bool starts_anew = false;
};

struct RequestPlan {
  /// How many bits to have of each of the first words. The others wait for a later round trip.
  std::vector<float> bits;
  /// The round trips to expect until the last word is decoded, this one included.
  float trips = 0;
  /// The bits to expect beyond what the words need.
  float waste = 0;
};

/// The plan of least expected cost. The first word is known to need more than has arrived.
RequestPlan plan_request(std::span<const WordNeed> words, float price);

/// The same when only the last request can follow. It may leave the later words to that.
RequestPlan plan_last_but_one(std::span<const WordNeed> words);

/// What the words lack of their median needs.
float bits_to_come(std::span<const WordNeed> words);

/// The price at which plan_request() expects so many round trips.
float price_for_trips(std::span<const WordNeed> words, float trips);

}  // namespace wzvc
