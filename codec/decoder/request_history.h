#pragma once

#include <compare>
#include <map>

#include "codec/decoder/trip_budget.h"

namespace wzvc {

/// Names the words that hold the same thing in different frames.
struct WordRole {
  int colour_plane = 0;
  int first_band = 0;
  int pass = 0;
  int bit_plane = 0;  // Its place in the decoding order.

  auto operator<=>(const WordRole&) const = default;
};

/// Bits for each word of one role.
struct PastWord {
  float ideal = 0;          // Its code length under the model.
  float entropy = 0;        // When its turn came.
  float first_entropy = 0;  // As foreseen before any bit of its frame.
  // Running means over the frames that led to it.
  float mean_ideal = 0;
  float mean_first_entropy = 0;
};

/// What a frame's requests leave to the frames that follow from it.
struct RequestHistory {
  std::map<WordRole, PastWord> words = {};
  int distance = 0;  // To the frame's earlier reference.
  bool was_forward = false;
  /// The logarithm of the frame's code length over what was foreseen at its start.
  float forecast_error = 0;
  /// A running mean of how much that error changes from frame to frame.
  float unsteadiness = 0;
  TripBalance trips = {};
};

}  // namespace wzvc
