#pragma once

#include <compare>
#include <map>

#include "codec/decoder/model/llr_calibration.h"
#include "codec/decoder/requests/coding_choice.h"
#include "codec/decoder/requests/round_trip_budget.h"

namespace wzvc {

/// Identifies the corresponding code blocks of different frames.
struct CodeBlockRole {
  int colour_plane = 0;
  int first_band = 0;
  int pass = 0;
  int bit_plane = 0;  // Counted in decoding order.

  auto operator<=>(const CodeBlockRole&) const = default;
};

/// Rates of an earlier frame, in bits, averaged over the code blocks of one role.
struct PastCodeBlock {
  float ideal = 0;          // The code length of the decoded bits under the model.
  float entropy = 0;        // Just before the code block was decoded.
  float first_entropy = 0;  // As estimated at the start of the frame.
  // Running means along the chain of reference frames.
  float mean_ideal = 0;
  float mean_first_entropy = 0;
};

/// The request statistics that a frame passes to the frames that refer to it.
struct RequestHistory {
  std::map<CodeBlockRole, PastCodeBlock> code_blocks = {};
  int distance = 0;  // To the frame's earlier reference.
  bool was_p_frame = false;
  /// ln(the frame's ideal code length / the entropy estimated at its start).
  float estimate_error = 0;
  /// A running mean of the absolute change in `estimate_error` from frame to frame.
  float error_variation = 0;
  RoundTripBalance trips = {};
  LlrCalibration calibration = {};
  CodingChoice coding = {};
};

/// What the requester of one frame inherits from the frames before it.
struct RequestContext {
  RequestHistory earlier = {};
  RoundTripBudget budget = {};
};

}  // namespace wzvc
