#pragma once

#include <optional>

#include "codec/format/header.h"
#include "support/timing.h"

/// What both ends of the live link share. docs/reference/protocol.md is the specification.
namespace wzvc {

/// Protocol n carries the formats up to n.
inline constexpr int kNewestProtocol = kNewestFormat;

struct Greeting {
  double timeout = 0;  // In seconds.
  int newest_protocol = 1;
};

/// What the ends of protocol 3 agree on before the video starts. The encoder proposes, and the
/// decoder decides. Times are in milliseconds.
struct Terms {
  int latency = 0;         // 0 for no bound.
  bool instructs = false;  // Whether it may send a RateInstruction.
  /// A key frame that a file can start with must come after each such time; 0 for never.
  int64_t segment = 0;
};

/// A message's first byte. All are even: toward the decoder, an odd byte starts an answer.
enum Tag : uint8_t {
  kTagAlive = 0,
  kTagFormat1Header = 2,
  kTagMiniGop = 4,
  kTagEnd = 6,
  kTagRequest = 8,
  kTagAcknowledge = 10,
  // From protocol 2 on.
  kTagHeader = 12,
  kTagEntropyCoded = 14,  // Both the request and its answer.
  // From protocol 3 on.
  kTagTerms = 16,
  kTagPing = 18,  // Both the ping and its echo.
  kTagReceipt = 20,
  kTagInstruction = 22,
  kTagIdealLengths = 24,
  kTagKeyFrame = 26,
};

/// The encoder sends a mini-GOP only while fewer frames than this are unacknowledged.
int window_frames(int max_gop);

/// Buffers and parses a peer's bytes. A method returns nothing if too few bytes have arrived, and
/// throws an Error if they are malformed.
class MessageReader {
 public:
  void add(ByteSpan bytes);
  /// Drops what has been read. Until then, rewind() goes back to the start of the message.
  void commit() { start_ = position_; }
  void rewind() { position_ = start_; }

  std::optional<uint8_t> peek() const;
  std::optional<ByteSpan> bytes(size_t count);
  std::optional<uint64_t> number();
  /// A length, that many bytes, and their CRC-32.
  std::optional<ByteSpan> checked_block(uint64_t max_size);
  std::optional<Greeting> hello();

 private:
  Bytes buffer_;
  size_t start_ = 0;
  size_t position_ = 0;
};

/// A protocol 1 peer refuses any version byte but 1. So a later protocol is offered by padding the
/// time-out with one redundant LEB128 byte for each version after 1.
Bytes hello_message(double timeout, int newest_protocol = 1);
Bytes terms_message(const Terms& terms);
Terms read_terms(ByteSpan block);
Bytes header_message(const FileHeader& header);
FileHeader read_header_message(uint8_t tag, ByteSpan block);
Bytes block_message(Tag tag, ByteSpan payload);

/// Refuses a time-out that a greeting cannot carry.
void check_timeout(double seconds);

/// Says when to send kTagAlive, so that a peer can tell a quiet end from a dead one.
class Heartbeat {
 public:
  explicit Heartbeat(double timeout) : timeout_(timeout) {}

  void note_heard() { heard_ = time_now(); }
  /// Throws an Error if the peer has been silent for the time-out.
  void check_peer() const;

  void set_peer_timeout(double seconds) { interval_ = seconds / 4; }
  void note_sent() { last_ = time_now(); }
  bool due() const { return interval_ && seconds_since(last_) > *interval_; }

 private:
  double timeout_;
  Time heard_ = time_now();
  std::optional<double> interval_;
  Time last_ = time_now();
};

}  // namespace wzvc
