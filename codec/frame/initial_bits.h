#pragma once

#include "codec/frame/held_frame.h"

/// On a link with a long round trip, the decoder gives a standing instruction, and each frame then
/// comes with the first bits of its syndromes and checks. See docs/how-it-works/round-trips.md.
namespace wzvc {

/// A count of bits goes into six bits as its class. Each class is about an eighth above the last.
inline constexpr int kBitClasses = 64;
size_t bits_of_class(int bit_class);
/// The nearest class.
int bit_class(double bits);

/// How the decoder wants the next Wyner-Ziv frames.
struct RateInstruction {
  // The values are part of the protocol.
  enum class Mode : uint8_t { kOnRequest, kInitialBits, kEntropyCoded };

  Mode mode = Mode::kOnRequest;
  int lambda_class = 0;  // For kInitialBits: how many bits a round trip is worth.

  bool operator==(const RateInstruction&) const = default;
};

/// The requests that a frame's initial bits answer. `classes` has one entry for each code block.
std::vector<Request> initial_requests(const CodingHeader& header, const FrameLayout& layout,
                                      ByteSpan classes);

/// The frame's header, the classes, and the answers to `requests`.
Bytes write_initial_bits(HeldFrame& frame, ByteSpan classes, std::span<const Request> requests);
/// Reads the classes that follow the frame's header. `take(n)` gives the next n bits.
Bytes read_initial_classes(const FrameLayout& layout, const std::function<Bits(size_t)>& take);

}  // namespace wzvc
