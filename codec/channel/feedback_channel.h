#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "codec/entropy/entropy_request.h"
#include "codec/format/mini_gop.h"
#include "support/error.h"

/// The decoder's only way to the encoder's bits. The other end is a buffer, a received stream or
/// a link.
namespace wzvc {

/// The channel of one Wyner-Ziv frame. Different frames may be used from different threads.
/// Every call throws DamageError if the other end cannot answer.
class FrameChannel {
 public:
  virtual ~FrameChannel() = default;

  /// The next bits of the frame's header, which comes unasked. Read all of it first.
  virtual Bits header(size_t length) = 0;
  /// One round trip. Returns the answers concatenated.
  virtual Bits fetch(std::span<const Request> requests) = 0;
  /// Fetches the entropy-coded indices, in the frame's last round trip. Requires
  /// offers_entropy_coding().
  virtual Bytes fetch_entropy_coded(const EntropyRequest& /*request*/) {
    fail<DamageError>("a frame has no entropy-coded indices to give");
  }
  /// Without feedback, the syndromes that were sent; else null.
  virtual const StoredFrame* sent_unasked() const { return nullptr; }
  /// The bytes of an entropy-coded frame; else empty.
  virtual ByteSpan coded_indices() const { return {}; }
  /// False in a replay, and without feedback.
  virtual bool takes_any_request() const {
    return sent_unasked() == nullptr && coded_indices().empty();
  }
  /// Says that the frame is decoded.
  virtual void close() {}
};

struct IncomingMiniGop {
  using Open = std::function<std::unique_ptr<FrameChannel>(CodedFrame)>;

  /// Hands each Wyner-Ziv frame to `open`, and keeps none of its bytes.
  IncomingMiniGop(MiniGop arrived, const Open& open) : mini_gop(std::move(arrived)) {
    for (CodedFrame& frame : mini_gop.frames) {
      const bool is_key = frame.record.kind == FrameKind::kKey;
      channels.push_back(is_key ? nullptr : open({frame.record, std::exchange(frame.bytes, {})}));
    }
  }

  MiniGop mini_gop;
  std::vector<std::unique_ptr<FrameChannel>> channels;  // For each frame; null for a key frame.
  std::optional<std::chrono::steady_clock::time_point> arrival;  // On a live link.
};

class FeedbackChannel {
 public:
  virtual ~FeedbackChannel() = default;

  virtual const FileHeader& header() const = 0;
  /// Nothing after the last. Throws DamageError.
  virtual std::optional<IncomingMiniGop> next_mini_gop() = 0;
  /// After a DamageError: moves to the next intact mini-GOP, and returns how many frames are lost
  /// before it. Nothing if there is none.
  virtual std::optional<int64_t> skip_damage() { return std::nullopt; }
  /// Acknowledges the next `count` frames, so that the encoder can drop them.
  virtual void acknowledge(int /*count*/) {}
  /// Ends the decoding; `finished` says whether every frame was decoded. Wakes any waiting call.
  virtual void hang_up(bool /*finished*/) {}
  /// Whether a round trip takes time, so that it pays to have many frames under way.
  virtual bool is_remote() const { return false; }
};

}  // namespace wzvc
