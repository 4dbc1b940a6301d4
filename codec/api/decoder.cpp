#include "wzvc/decoder.h"

#include <array>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <utility>

#include "codec/channel/file_channel.h"
#include "codec/decoder/sequence_decoder.h"
#include "support/error.h"

namespace wzvc {

/// The decoder proper reads and writes when it likes, so it runs on a thread between two queues.
class Decoder::State {
 public:
  State(Options options, int threads) : options_(std::move(options)), threads_(threads) {
    Settings trial;
    override_settings(trial);  // So that the constructor reports a misspelt option.
    worker_ = std::thread([this] { work(); });
  }
  ~State() {
    update([&] { abandoned_ = true; });
    worker_.join();
    free_idle_buffers();
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  void push(ByteSpan bytes) {
    update([&] {
      if (finished_) fail("bytes were pushed after finish(); make a new Decoder");
      input_.insert(input_.end(), bytes.begin(), bytes.end());
    });
  }
  void finish() {
    update([&] { finished_ = true; });
  }
  void keep_stream() {
    update([&] {
      if (video_) fail("keep_stream() came after push(); call it first");
      keep_stream_ = true;
    });
  }

  std::optional<Image> pull() {
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] {
      return !images_.empty() || over_ || (reading_ && input_.empty() && !finished_);
    });
    if (images_.empty() && error_) std::rethrow_exception(error_);
    if (images_.empty()) return std::nullopt;
    Image image = std::move(images_.front());
    images_.pop_front();
    changed_.notify_all();
    return image;
  }

  std::optional<VideoInfo> video() {
    const std::lock_guard lock(mutex_);
    return video_;
  }
  Bytes pull_stream() {
    const std::lock_guard lock(mutex_);
    return std::exchange(stream_, {});
  }

 private:
  static constexpr size_t kMostImagesWaiting = 8;

  template <class Change>
  void update(const Change& change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  void override_settings(Settings& settings) const {
    for (const auto& [key, value] : options_) apply_setting(settings, Side::kDecoder, key, value);
  }

  void work() {
    std::exception_ptr error;
    try {
      decode();
    } catch (...) {
      error = std::current_exception();
    }
    update([&] {
      error_ = std::move(error);
      over_ = true;
    });
  }

  void decode() {
    const auto channel =
        open_byte_channel([this](std::span<uint8_t> into) { return read(into); }, "the input");
    const CodingHeader& header = channel->header().coding;
    const VideoFormat& video = header.video;
    update([&] {
      video_ = {video.width, video.height, video.colour, video.rate.numerator,
                video.rate.denominator};
    });
    const DecodeOptions options = {
        .settings =
            choose_settings(channel->header(), [this](Settings& s) { override_settings(s); }),
        .threads = threads_};
    if (keep_stream_) check_replayable(options.settings, header);
    ContainerWriter stream(
        received_header(channel->header(), options.settings), [this](ByteSpan bytes) {
          if (keep_stream_)
            update([&] { stream_.insert(stream_.end(), bytes.begin(), bytes.end()); });
        });
    const DecodeSummary summary =
        decode_sequence(*channel, options,
                        {.frame = [this](const Frame& frame, const FrameReport&) { write(frame); },
                         .received = [&](const Group& group) { stream.write(group); }});
    if (summary.damage) throw DamageError(*summary.damage);
    stream.finish();
  }

  size_t read(std::span<uint8_t> into) {
    std::unique_lock lock(mutex_);
    reading_ = true;
    changed_.notify_all();
    changed_.wait(lock, [&] { return !input_.empty() || finished_ || abandoned_; });
    reading_ = false;
    const size_t count = abandoned_ ? 0 : std::min(into.size(), input_.size());
    std::copy_n(input_.begin(), count, into.begin());
    input_.erase(input_.begin(), input_.begin() + static_cast<ptrdiff_t>(count));
    return count;
  }

  void write(const Frame& frame) {
    Image image;
    const std::array planes = {&image.y, &image.u, &image.v};
    for (size_t p = 0; p < frame.planes.size(); ++p) {
      planes[p]->assign(frame.planes[p].values.begin(), frame.planes[p].values.end());
    }
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return images_.size() < kMostImagesWaiting || abandoned_; });
    if (abandoned_) fail("the decoder was destroyed");
    images_.push_back(std::move(image));
    changed_.notify_all();
  }

  Options options_;
  int threads_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<uint8_t> input_;
  std::deque<Image> images_;
  Bytes stream_;
  std::optional<VideoInfo> video_;
  std::exception_ptr error_;
  bool keep_stream_ = false;
  bool reading_ = false;
  bool finished_ = false;
  bool abandoned_ = false;
  bool over_ = false;
  std::thread worker_;
};

Decoder::Decoder(const Options& options, int threads)
    : state_(std::make_unique<State>(options, threads)) {}
Decoder::~Decoder() = default;
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;

void Decoder::push(const uint8_t* bytes, std::size_t count) {
  state_->push({bytes, count});
}

void Decoder::finish() {
  state_->finish();
}

std::optional<Image> Decoder::pull() {
  return state_->pull();
}

std::optional<VideoInfo> Decoder::video() const {
  return state_->video();
}

void Decoder::keep_stream() {
  state_->keep_stream();
}

std::vector<uint8_t> Decoder::pull_stream() {
  return state_->pull_stream();
}

}  // namespace wzvc
