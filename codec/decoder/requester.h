#pragma once

#include <memory>

#include "codec/decoder/frame_model.h"
#include "codec/decoder/received_bits.h"

namespace wzvc {

/// Turns what the decoder of one frame needs into round trips. The fewer of them it may make, the
/// more it asks for in each.
class Requester {
 public:
  virtual ~Requester() = default;

  /// How the decoder is to use the checks of the stages.
  enum class Checks : uint8_t {
    kAsNeeded,  // Where the stop rule says so.
    kWhole,     // Every stage must pass the whole of its check.
    kArrived,   // Only the bits that have come with other requests.
  };
  virtual Checks checks() const = 0;

  /// `model` is up to date, and lasts until the next call.
  virtual void begin_stage(size_t stage, FrameModel& model) = 0;
  virtual void begin_word(const Word& /*word*/, float /*entropy*/) {}
  virtual void end_word(float /*ideal_bits*/) {}
  /// Says that no segment before this one will be asked for again.
  virtual void settle(size_t first_open_segment) = 0;
  /// Says that the frame has failed its check, and is decoded again.
  virtual void begin_again() {}

  /// Gets at least `count` bits of a segment in one round trip, unless they are there already.
  virtual void request(size_t segment, size_t count) = 0;

  /// As SyndromeSource::price().
  virtual float price() const { return 0; }

  /// Call it once, when the frame is decoded.
  virtual RequestHistory finish() { return {}; }
};

/// Whether it will look ahead, and so needs beliefs about every band at every stage.
bool plans_requests(const FrameTask& task);

/// The one that the frame's revision and settings call for. The decoder keeps `indices` up to date.
std::unique_ptr<Requester> make_requester(const FrameTask& task, const FrameLayout& layout,
                                          ReceivedBits& received,
                                          const std::vector<Indices>& indices);

}  // namespace wzvc
