#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

#include "wzvc/error.h"
#include "wzvc/video.h"

/// What EncoderEnd and DecoderEnd share. docs/reference/library.md shows them at work.
namespace wzvc {

/// What the bytes between the two ends are.
enum class Medium : uint8_t {
  /// The live protocol, as between `wzenc --listen` and `wzdec --connect`. It needs a transport
  /// that goes both ways, loses nothing and keeps the order.
  kLink,
  /// The bytes of a file, which go one way: a buffer (.wzb), or for the decoder also a received
  /// stream (.wzs).
  kFile,
};

/// What a player needs beside a VideoInfo. The codec only carries it.
struct VideoDescription {
  // The shape of a pixel; 0:0 if it is not known.
  int aspect_numerator = 0;
  int aspect_denominator = 0;
  int range = 0;   // 0 if it is not known, 1 for limited and 2 for full.
  int siting = 0;  // Of the chroma: 0 for the centre, 1 for left and 2 for top left.
  // The code points of ITU-T H.273, in which 2 means not known.
  int primaries = 2;
  int transfer = 2;
  int matrix = 2;
};

struct PlaneView {
  const uint8_t* samples = nullptr;  // The top left one.
  std::ptrdiff_t stride = 0;         // From one row to the next, in bytes. It may be negative.
};

/// 8-bit 4:2:0. The chroma planes have half the width and height, rounded up, and are null without
/// colour.
struct FrameView {
  PlaneView y;
  PlaneView u = {};
  PlaneView v = {};
  /// In microseconds, from 0 to 2^57. It costs some 4 bytes, so leave it out at a steady rate.
  std::optional<int64_t> timestamp = {};
};

/// The encoder drops frames only to keep a decoder's `latency`. The decoder repeats the picture
/// before a frame that is lost or dropped.
enum class FrameType : uint8_t { kKey, kWynerZiv, kLost, kDropped };

struct FrameStats {
  int64_t number = 0;
  FrameType type = FrameType::kKey;
  int qp = 0;  // Of a key frame. A Wyner-Ziv frame's step follows from it.
  /// At the encoder, its share of the bytes given out. At the decoder, of the received stream.
  uint64_t bits = 0;
  int round_trips = 0;
  /// In seconds, on a link. At the encoder, from push() until the decoder's acknowledgement has
  /// come back. At the decoder, from the frame's first byte until its picture is pulled.
  double delay = 0;

  // The decoder's alone.
  double seconds = 0;          // That decoding took,
  double waiting_seconds = 0;  // and of those, waiting for answers.
  double ideal_bits = 0;       // The code length of its indices under the decoder's model.
  int words = 0;
  int failed_words = 0;  // Only without feedback.
};

enum class LogLevel : uint8_t { kNotice, kWarning };

/// The library itself never writes to standard error.
using Log = std::function<void(LogLevel, const std::string&)>;

/// Takes bytes for the other end, in order, and must not call this end.
using Send = std::function<void(const uint8_t* bytes, std::size_t count)>;

}  // namespace wzvc
