#pragma once

#include <memory>

#include "codec/decoder/model/frame_model.h"
#include "codec/decoder/requests/received_bits.h"
#include "codec/decoder/requests/request_history.h"

namespace wzvc {

/// Turns the channel decoders' requests for one frame into round trips. The fewer round trips are
/// allowed, the more bits it asks for in each.
class Requester {
 public:
  virtual ~Requester() = default;

  /// How the decoder is to use the checks of the stages.
  enum class Checks : uint8_t {
    kAsNeeded,  // Where the stop rule says so.
    kFull,      // Every stage must pass its full check.
    kArrived,   // Only the bits that have come with other requests.
  };
  virtual Checks checks() const = 0;

  /// `model` is up to date, and lasts until the next call.
  virtual void begin_stage(size_t stage, FrameModel& model) = 0;
  virtual void begin_code_block(const CodeBlock& /*code_block*/, float /*entropy*/) {}
  virtual void end_code_block(float /*ideal_bits*/) {}
  /// Says that no syndrome buffer before this one will be asked for again.
  virtual void settle(size_t first_open_buffer) = 0;
  /// Says that the frame has failed its check, and is decoded again.
  virtual void begin_again() {}

  /// Gets at least `count` bits of a syndrome buffer in one round trip, unless they are there
  /// already.
  virtual void request(size_t syndrome_buffer, size_t count) = 0;

  /// See SyndromeSource::lambda().
  virtual float lambda() const { return 0; }

  /// Call it once, when the frame is decoded.
  virtual RequestHistory finish() { return {}; }
};

/// Whether the frame's requester estimates the rates of later stages. The model must then cover
/// every band at every stage.
bool plans_requests(const FrameTask& task, const RequestContext& context);

/// Makes the requester for the frame's revision and settings. The caller keeps `indices` up to
/// date.
std::unique_ptr<Requester> make_requester(const FrameTask& task, const RequestContext& context,
                                          const FrameLayout& layout, ReceivedBits& received,
                                          const std::vector<Indices>& indices);

}  // namespace wzvc
