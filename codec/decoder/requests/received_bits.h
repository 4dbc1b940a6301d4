#pragma once

#include <algorithm>
#include <map>
#include <vector>

#include "codec/channel/feedback_channel.h"
#include "codec/decoder/model/code_block_report.h"
#include "codec/decoder/requests/frame_bits.h"
#include "codec/frame/frame_layout.h"

namespace wzvc {

/// Holds and counts the received bits of one Wyner-Ziv frame.
class ReceivedBits {
 public:
  /// Takes the frame's header from the channel, and completes `layout` with it. The layout must
  /// outlive this object.
  ReceivedBits(FrameChannel& channel, const CodingHeader& header, FrameLayout& layout);

  /// Call it first, if the frame has initial bits.
  void take_initial_bits();

  bool has_feedback() const { return channel_->sent_unasked() == nullptr; }
  std::span<const uint8_t> arrived(size_t syndrome_buffer) const {
    return syndrome_buffers_[syndrome_buffer].bits;
  }
  size_t full_length(size_t syndrome_buffer) const {
    return syndrome_buffers_[syndrome_buffer].full_length;
  }
  int requests() const { return requests_; }
  double waiting_seconds() const { return waiting_seconds_; }

  /// Adds the first `count` bits of a syndrome buffer to the next request. Does nothing without
  /// feedback.
  void want(size_t syndrome_buffer, size_t count);
  /// Adds every syndrome buffer from this one on, in full.
  void want_all_from(size_t first);
  /// Makes one round trip for all that is wanted, if anything is.
  void send();
  /// Fetches the entropy-coded indices in one round trip. `indices` holds the stages before
  /// `stage`.
  void fetch_indices(const FrameRecord& record, const std::vector<Indices>& indices, size_t stage);
  /// All of the frame's indices; empty before fetch_indices().
  const std::vector<Indices>& taken_indices() const { return taken_indices_; }
  /// Fills the first `count` syndrome buffers from those indices, so that the usual decoding gives
  /// the usual pictures.
  void compute_syndromes(const FrameRecord& record, size_t count);
  bool has_computed_syndromes() const { return has_computed_syndromes_; }

  /// The frame's bytes in the received stream.
  Bytes transcript() const;
  FrameBits account() const;
  /// `ideal_bits` has an entry for each syndrome buffer.
  std::vector<CodeBlockReport> account_code_blocks(std::span<const float> ideal_bits) const;

 private:
  struct SyndromeBuffer {
    Bits bits;
    size_t full_length = kCheckBits;
    size_t check_length = kCheckBits;
    size_t computed = 0;  // Bits computed from entropy-coded indices, not received.
    int requests = 0;

    size_t sent() const { return bits.size() - computed; }
    size_t sent_of_check() const { return std::min(sent(), check_length); }
  };

  Bits take_header(size_t count);

  FrameChannel* channel_;
  const CodingHeader* header_;
  const FrameLayout* layout_;
  std::vector<SyndromeBuffer> syndrome_buffers_;
  std::map<size_t, size_t> wanted_;
  Bits transcript_;
  Bytes entropy_coded_;
  std::vector<Indices> taken_indices_;
  bool has_computed_syndromes_ = false;
  size_t header_length_ = 0;
  int requests_ = 0;
  double waiting_seconds_ = 0;
};

}  // namespace wzvc
