#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <utility>

#include "codec/format/group.h"
#include "codec/format/index_request.h"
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
  /// One round trip. Returns the answers end to end.
  virtual Bits fetch(std::span<const Request> requests) = 0;
  /// One round trip, and the frame's last, for its index code. Only if offers_index_code().
  virtual Bytes fetch_index_code(const IndexRequest& /*request*/) {
    fail<DamageError>("a frame has no index code to give");
  }
  /// Without feedback, the syndromes that were sent; else null.
  virtual const StoredFrame* sent_unasked() const { return nullptr; }
  /// Without feedback, the arithmetic code that was sent in their place; else empty.
  virtual ByteSpan coded_indices() const { return {}; }
  /// False if the requests were made before, or if none can be made.
  virtual bool takes_any_request() const {
    return sent_unasked() == nullptr && coded_indices().empty();
  }
  /// Says that the frame is decoded.
  virtual void close() {}
};

struct IncomingGroup {
  using Open = std::function<std::unique_ptr<FrameChannel>(CodedFrame)>;

  /// Hands each Wyner-Ziv frame to `open`, and keeps none of its bytes.
  IncomingGroup(Group arrived, const Open& open) : group(std::move(arrived)) {
    for (CodedFrame& frame : group.frames) {
      const bool is_key = frame.record.kind == FrameKind::kKey;
      channels.push_back(is_key ? nullptr : open({frame.record, std::exchange(frame.bytes, {})}));
    }
  }

  Group group;
  std::vector<std::unique_ptr<FrameChannel>> channels;  // For each frame; null for a key frame.
  std::optional<std::chrono::steady_clock::time_point> arrival;  // On a live link.
};

class FeedbackChannel {
 public:
  virtual ~FeedbackChannel() = default;

  virtual const FileHeader& header() const = 0;
  /// Nothing after the last. Throws DamageError.
  virtual std::optional<IncomingGroup> next_group() = 0;
  /// After a DamageError: moves to the next intact group, and returns how many frames are lost
  /// before it. Nothing if there is none.
  virtual std::optional<int64_t> skip_damage() { return std::nullopt; }
  /// Says that the oldest `count` frames not yet acknowledged are done with.
  virtual void acknowledge(int /*count*/) {}
  /// Says that every frame is done with, or, if not `whole`, that no more will be. Wakes any call
  /// that waits.
  virtual void hang_up(bool /*whole*/) {}
  /// Whether a round trip takes time, so that it pays to have many frames under way.
  virtual bool is_remote() const { return false; }
};

}  // namespace wzvc
