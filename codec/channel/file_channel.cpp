#include "codec/channel/file_channel.h"

#include "support/error.h"

namespace wzvc {
namespace {

/// A frame in a buffer, which can answer any request.
class BufferedFrame : public FrameChannel {
 public:
  BufferedFrame(CodedFrame frame, const CodingHeader& header)
      : frame_(header, frame.record, std::move(frame.bytes)),
        record_(std::move(frame.record)),
        coding_(&header) {}

  Bits header(size_t length) override {
    const Request next = {0, std::exchange(header_read_, header_read_ + length), length};
    return fetch({&next, 1});
  }
  Bits fetch(std::span<const Request> requests) override { return frame_.answer(requests); }
  Bytes fetch_entropy_coded(const EntropyRequest& request) override {
    return answer_entropy_request(record_, frame_, request);
  }
  const StoredFrame* sent_unasked() const override {
    return coding_->feedback ? nullptr : &frame_.stored();
  }

 private:
  HeldFrame frame_;
  FrameRecord record_;
  const CodingHeader* coding_;
  size_t header_read_ = 0;
};

/// An entropy-coded frame has no frame header and no syndromes.
class EntropyCodedFrame : public FrameChannel {
 public:
  explicit EntropyCodedFrame(Bytes bytes) : bytes_(std::move(bytes)) {}

  Bits header(size_t /*length*/) override { return {}; }
  Bits fetch(std::span<const Request> /*requests*/) override {
    fail<DamageError>("bits were asked of an entropy-coded frame");
  }
  ByteSpan coded_indices() const override { return bytes_; }

 private:
  Bytes bytes_;
};

/// A recording of the answers, in order. The requests need no recording: the decoder repeats them.
class RecordedFrame : public FrameChannel {
 public:
  explicit RecordedFrame(CodedFrame frame)
      : bytes_(std::move(frame.bytes)), is_entropy_coded_(frame.record.entropy_coded) {}

  Bits header(size_t length) override { return take(length); }

  Bits fetch(std::span<const Request> requests) override {
    size_t count = 0;
    for (const Request& request : requests) count += request.count;
    return take(count);
  }

  Bytes fetch_entropy_coded(const EntropyRequest& /*request*/) override {
    const size_t start = (std::exchange(position_, 8 * bytes_.size()) + 7) / 8;
    return {bytes_.begin() + static_cast<ptrdiff_t>(start), bytes_.end()};
  }

  /// Only the check of external side information may come before them.
  ByteSpan coded_indices() const override {
    if (!is_entropy_coded_) return {};
    if (position_ / 8 == bytes_.size()) fail<DamageError>("a Wyner-Ziv frame is empty");
    return ByteSpan(bytes_).subspan(position_ / 8);
  }

  bool takes_any_request() const override { return false; }

  void close() override {
    if (!is_entropy_coded_ && (position_ + 7) / 8 != bytes_.size()) fail_to_replay("more");
  }

 private:
  Bits take(size_t count) {
    if (position_ + count > 8 * bytes_.size()) fail_to_replay("fewer");
    Bits bits;
    unpack_bits(bytes_, position_, count, bits);
    position_ += count;
    return bits;
  }

  [[noreturn]] static void fail_to_replay(const char* comparison) {
    fail<DamageError>(
        "the stream holds {} bits than this decoder asks for, so a changed decoder received it; "
        "replay it with that one, or decode the buffer again",
        comparison);
  }

  Bytes bytes_;
  bool is_entropy_coded_;
  size_t position_ = 0;
};

class ContainerChannel : public FeedbackChannel {
 public:
  ContainerChannel(ContainerReader::Source source, std::string name, const Excerpt& excerpt)
      : reader_(std::move(source), std::move(name)), excerpt_(reader_, excerpt) {}

  const FileHeader& header() const override { return reader_.header(); }

  std::optional<IncomingMiniGop> next_mini_gop() override {
    std::optional<MiniGop> mini_gop = excerpt_.next();
    if (!mini_gop) return std::nullopt;
    return IncomingMiniGop(std::move(*mini_gop),
                           [&](CodedFrame frame) -> std::unique_ptr<FrameChannel> {
                             if (header().decoder)
                               return std::make_unique<RecordedFrame>(std::move(frame));
                             return open_stored_frame(std::move(frame), header().coding);
                           });
  }

  std::optional<int64_t> skip_damage() override { return reader_.skip_damage(); }

 private:
  ContainerReader reader_;
  ExcerptReader excerpt_;
};

}  // namespace

std::unique_ptr<FrameChannel> open_stored_frame(CodedFrame frame, const CodingHeader& header) {
  if (header.is_entropy_coded() || frame.record.entropy_coded) {
    if (frame.bytes.empty()) fail<DamageError>("a Wyner-Ziv frame is empty");
    return std::make_unique<EntropyCodedFrame>(std::move(frame.bytes));
  }
  return std::make_unique<BufferedFrame>(std::move(frame), header);
}

std::unique_ptr<FeedbackChannel> open_byte_channel(ContainerReader::Source source, std::string name,
                                                   const Excerpt& excerpt) {
  return std::make_unique<ContainerChannel>(std::move(source), std::move(name), excerpt);
}

ContainerReader::Source memory_source(ByteSpan bytes) {
  return [rest = bytes](std::span<uint8_t> into) mutable {
    const size_t count = std::min(rest.size(), into.size());
    std::copy_n(rest.begin(), count, into.begin());
    rest = rest.subspan(count);
    return count;
  };
}

std::unique_ptr<FeedbackChannel> open_memory_channel(ByteSpan bytes) {
  return open_byte_channel(memory_source(bytes), "the input");
}

}  // namespace wzvc
