#pragma once

#include <chrono>
#include <cstdint>
#include <memory>
#include <optional>

#include "sequences/frame.h"
#include "wzvc/ends.h"

namespace wzvc {

/// A frame's share of the received stream.
struct FrameBits {
  size_t key = 0;       // The H.264 slice.
  size_t header = 0;    // Band ranges, or the numbers of bit planes.
  size_t check = 0;     // Checks of words, stages and the frame.
  size_t syndrome = 0;  // Syndrome or parity bits.
  size_t indices = 0;   // Arithmetic coded: without feedback, or as an index code.
  size_t framing = 0;   // Its record, length and padding; on a group's last frame, the checksum.

  size_t total() const { return key + header + check + syndrome + indices + framing; }
};

struct FrameReport {
  int64_t index = 0;
  FrameType type = FrameType::kKey;
  std::optional<int64_t> timestamp;  // As in Frame.
  int qp = 0;
  FrameBits bits;
  /// The code length of the decoded indices under the decoder's own model.
  double ideal_bits = 0;
  int requests = 0;
  int words = 0;
  int failed_words = 0;   // Only without feedback.
  int failed_checks = 0;  // Of stages and the frame; each made the decoder ask for more.
  double seconds = 0;
  double waiting_seconds = 0;  // Of those, for answers.
  /// On a live link: when its group arrived.
  std::optional<std::chrono::steady_clock::time_point> arrival;
  float step = 0;  // Of the luma's quantiser.
  /// The luma as predicted before any syndrome bit. Empty for a key frame.
  Plane side_information;
  /// The padded picture before the output filter, if that has changed it.
  std::shared_ptr<const Frame> unfiltered;
};

inline double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

}  // namespace wzvc
