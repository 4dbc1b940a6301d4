#include <unistd.h>

#include <deque>
#include <thread>

#include "api/decoder_extras.h"
#include "api/views.h"
#include "codec/channel/file_channel.h"
#include "codec/frame/padding.h"
#include "link/pacer.h"
#include "link/receiver.h"
#include "support/default_rounding.h"
#include "support/threads/fiber.h"
#include "support/threads/thread.h"
#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

/// How far the decoder's threads may run ahead of the caller.
constexpr size_t kMostPicturesWaiting = 4;

DecoderExtras completed(DecoderExtras extras, const Options& options) {
  if (extras.override_settings) return extras;
  extras.override_settings = [options](Settings& settings) {
    for (const auto& [key, value] : options) apply_setting(settings, Side::kDecoder, key, value);
  };
  Settings trial;
  extras.override_settings(trial);  // So that the constructor reports a misspelt option.
  return extras;
}

/// What can be said to an encoder before its preset is known.
Terms terms_of(const DecoderExtras& extras) {
  Settings trial;
  trial.decoder.paces_link = true;
  extras.override_settings(trial);
  return {trial.decoder.latency, trial.decoder.paces_link, extras.segment};
}

/// Changes the preset to suit a latency, in milliseconds. The user's own settings come after this.
void suit_latency(int latency, const CodingHeader& header, DecoderSettings& settings) {
  // The full effort decodes about this many pixels a second on two cores.
  constexpr double kFullEffortPixels = 352 * 288 * 15;
  const double fps = header.video.rate.value();
  settings.paces_link = true;
  if (fps * header.video.width * header.video.height > kFullEffortPixels)
    settings.effort = Effort::kFast;
  // The post-filter would hold each picture until the mini-GOP of a later one is decoded.
  const int ahead = find_revision(settings, header).post_filter.frames_ahead();
  if (ahead > 0 && 1000 * (ahead + 2 * header.max_gop) / fps > latency / 2.0)
    settings.enhance = false;
}

FrameStats stats_of(const FrameReport& report) {
  return {.number = report.display_number,
          .type = static_cast<FrameType>(report.type),
          .qp = report.qp,
          .bits = report.bits.total(),
          .round_trips = report.requests,
          .delay = report.arrival ? seconds_since(*report.arrival) : 0,
          .seconds = report.seconds,
          .waiting_seconds = report.waiting_seconds,
          .ideal_bits = report.ideal_bits,
          .words = report.code_blocks,
          .failed_words = report.failed_code_blocks};
}

}  // namespace

/// decode_sequence() blocks whenever it needs bytes, so it runs on a thread or a fiber, behind
/// queues.
class DecoderEnd::State {
 public:
  State(const DecoderSetup& setup, const DecoderExtras& extras)
      : setup_(setup), extras_(completed(extras, setup.options)) {
    check_setup();
    if (setup.medium == Medium::kLink) {
      link_.emplace(
          setup.timeout, [this](ByteSpan bytes) { give_out(bytes); }, terms_of(extras_));
    }
    if (setup.threads == 0) {
      fiber_.emplace([this] { work(); });
    } else {
      worker_ = start_thread([this] { work(); });
    }
  }
  ~State() {
    abandon();
    if (worker_.joinable()) worker_.join();
    while (fiber_ && !fiber_->has_returned()) resume();
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  /// fork() copies a decoder without its threads, so the child can neither use it nor end it.
  bool has_lost_its_threads() const { return !fiber_ && process_ != getpid(); }

  void receive(ByteSpan bytes) {
    check_process();
    if (link_) return link_->receive(bytes);
    update([&] {
      if (input_ended_) fail(ErrorKind::kBadCall, "bytes came after the input's end; start anew");
      if (!bytes.empty()) input_.emplace_back(bytes.begin(), bytes.end());
    });
  }

  void end_input(const std::string& why) {
    if (link_) link_->end_input(why);
    update([&] { input_ended_ = true; });
  }

  void keep_alive() {
    if (link_) link_->keep_alive();
  }

  void request_key_frame() {
    if (!link_) fail(ErrorKind::kBadCall, "a file has no encoder to ask; use a link");
    link_->request_key_frame();
  }

  Bytes pull() {
    return locked([&] { return std::exchange(output_, {}); });
  }
  Bytes pull_stream() {
    return locked([&] { return std::exchange(stream_, {}); });
  }
  std::optional<VideoInfo> video() {
    return locked([&] { return video_; });
  }
  VideoDescription description() {
    return locked([&] { return description_; });
  }
  int delay_frames() {
    return locked([&] { return delay_frames_; });
  }
  bool is_done() {
    return locked([&] { return over_ && pictures_.empty() && !error_; });
  }

  std::optional<DecodedPicture> pull_picture() {
    check_process();
    do {
      if (fiber_ && locked([&] { return pictures_.empty(); })) resume();
    } while (run_next_call());
    std::unique_lock lock(mutex_);
    if (pictures_.empty() && error_) std::rethrow_exception(error_);
    if (pictures_.empty()) return std::nullopt;
    const std::shared_ptr<const PictureDetails> next = std::move(pictures_.front());
    pictures_.pop_front();
    changed_.notify_all();
    const std::string warning = std::exchange(warning_, {});
    lock.unlock();
    if (!warning.empty() && setup_.log) setup_.log(LogLevel::kWarning, warning);
    warn_of(next->report);
    return DecodedPicture{view_of(next->frame), stats_of(next->report), next};
  }

  bool wait(double seconds) {
    if (fiber_) return true;
    check_process();
    constexpr double kLongest = 1e8;  // The clock's count must not overflow.
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, std::chrono::duration<double>(std::min(kLongest, seconds)), [&] {
      return !pictures_.empty() || !calls_.empty() || over_ ||
             (reading_ && input_.empty() && !input_ended_);
    });
  }

 private:
  /// Work for the thread that pulls pictures.
  struct Call {
    std::function<void()> work;
    bool is_over = false;
    bool has_failed = false;
  };

  void check_process() const {
    if (!has_lost_its_threads()) return;
    fail(ErrorKind::kBadCall, "this decoder's threads did not survive fork(); make a new decoder");
  }

  void check_setup() const {
    check_timeout(setup_.timeout);
    if (setup_.threads < DecoderSetup::kEveryCore || setup_.threads > 1024) {
      fail<UsageError>("threads is {}, and must be from -1 to 1024", setup_.threads);
    }
    if (std::ssize(extras_.views) > kMaxViews)
      fail<UsageError>("{} views are given, and the most is {}", extras_.views.size(), kMaxViews);
    if (setup_.conceal && (setup_.keep_stream || setup_.medium == Medium::kLink)) {
      fail<UsageError>("conceal goes only with a file, and with no received stream");
    }
  }

  template <class Work>
  std::invoke_result_t<Work> locked(const Work& work) {
    const std::lock_guard lock(mutex_);
    return work();
  }

  template <class Change>
  void update(const Change& change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  void wake() const {
    if (setup_.wake && !fiber_) setup_.wake();
  }

  void resume() {
    const ThreadPool alone(1);  // Keeps the work inside a frame on the caller's thread.
    fiber_->resume();
  }

  void abandon() {
    update([&] {
      abandoned_ = true;
      for (Call* call : std::exchange(calls_, {})) call->is_over = call->has_failed = true;
    });
    if (link_) link_->hang_up(false);
  }

  [[noreturn]] static void unwind() { fail("the decoder was given up"); }

  void warn_of(const FrameReport& report) const {
    if (!setup_.log) return;
    if (report.type == PictureType::kLost) {
      setup_.log(LogLevel::kWarning, fmt::format("frame {} is lost to damage", report.index));
    } else if (report.failed_code_blocks > 0) {
      setup_.log(LogLevel::kWarning,
                 fmt::format("frame {} has {} code blocks that failed to decode", report.index,
                             report.failed_code_blocks));
    }
  }

  bool run_next_call() {
    std::unique_lock lock(mutex_);
    if (calls_.empty()) return false;
    Call* call = calls_.front();
    calls_.pop_front();
    lock.unlock();
    try {
      call->work();
    } catch (...) {
      update([&] {
        call->is_over = call->has_failed = true;
        error_ = std::current_exception();
        pictures_.clear();
      });
      abandon();
      throw;
    }
    update([&] { call->is_over = true; });
    return true;
  }

  // The rest runs on the decoder's threads, or on its fiber.

  void work() {
    // A fiber keeps its own floating-point environment, and the caller gets its own back.
    const DefaultRounding rounding;
    std::exception_ptr error;
    try {
      decode();
    } catch (...) {
      error = std::current_exception();
    }
    update([&] {
      if (!error_) error_ = std::move(error);
      over_ = true;
    });
    wake();
  }

  void decode() {
    std::unique_ptr<FeedbackChannel> file;
    if (link_) {
      link_->wait_for_header();
    } else {
      file = open_byte_channel([this](auto into) { return read(into); }, extras_.input_name,
                               extras_.excerpt);
    }
    FeedbackChannel& source = link_ ? *link_ : *file;
    const auto wrapped = extras_.wrap ? extras_.wrap(source) : nullptr;
    DecodeOptions options = options_for(source.header());
    const CodingHeader& coding = source.header().coding;
    std::optional<LinkPacer> pacer;
    if (link_) pace(options, pacer);
    update([&] {
      video_ = info_of(coding.video);
      description_ = description_of(coding.video);
      delay_frames_ = wzvc::delay_frames(options.settings, coding);
    });
    std::optional<ContainerWriter> stream;
    if (setup_.keep_stream) {
      check_replayable(options.settings, coding);
      stream.emplace(received_header(source.header(), options.settings), [this](ByteSpan bytes) {
        locked([&] { stream_.insert(stream_.end(), bytes.begin(), bytes.end()); });
      });
    }
    const auto received = [&](const MiniGop& mini_gop) {
      if (stream) stream->write(mini_gop);
      if (extras_.received) extras_.received(mini_gop);
    };
    const auto show = [this](Frame frame, FrameReport report) {
      deliver(
          std::make_shared<PictureDetails>(PictureDetails{std::move(frame), std::move(report)}));
    };
    FeedbackChannel& channel = wrapped ? *wrapped : source;
    const DecodeSummary summary = extras_.only_copies && !coding.feedback
                                      ? copy_sequence(channel, received)
                                      : decode_sequence(channel, options, {show, received});
    if (summary.damage) throw DamageError(*summary.damage, summary.damage_kind);
    if (stream) stream->finish();
  }

  void pace(DecodeOptions& options, std::optional<LinkPacer>& pacer) {
    const FileHeader& header = link_->header();
    const Revision& revision = find_revision(options.settings, header.coding);
    const auto* planning = std::get_if<RequestPlanning>(&revision.requests);
    const PacerSetup setup = {.latency = link_->latency() / 1000.0,
                              .limits_requests = options.settings.paces_link &&
                                                 header.coding.feedback &&
                                                 revision.can_plan_requests(),
                              .frames_overlap = !options.one_at_a_time,
                              .takes_low_bands_only = revision.takes_low_bands_only(),
                              .takes_initial_bits = planning != nullptr && planning->top_up &&
                                                    options.settings.max_requests == 0};
    if (setup.limits_requests || setup.latency > 0)
      options.pacer = &pacer.emplace(header, setup, *link_);
    if (options.pacer != nullptr || extras_.pings) link_->start_pings();
    if (setup.latency > 0 && !link_->has_terms()) {
      locked([&] {
        warning_ = "the encoder uses an older format, so it cannot drop frames to keep the latency";
      });
    }
  }

  DecodeOptions options_for(const FileHeader& header) {
    const auto overrides = [&](Settings& settings) {
      if (link_ && link_->latency() > 0)
        suit_latency(link_->latency(), header.coding, settings.decoder);
      extras_.override_settings(settings);
    };
    const ExternalUse use = {setup_.side_information || extras_.side_information,
                             extras_.noise_model != nullptr,
                             static_cast<int>(extras_.views.size())};
    DecodeOptions options = {.settings = choose_settings(header, overrides, use),
                             .threads = std::max(setup_.threads, 0),
                             .conceal = setup_.conceal,
                             .one_at_a_time = fiber_.has_value(),
                             .views = extras_.views};
    options.external = [this, video = header.coding.video](const FrameRecord& record,
                                                           const References& references) {
      ExternalPicture picture;
      call_on_puller([&] {
        picture = extras_.side_information ? extras_.side_information(record, references)
                                           : external(record, references, video);
      });
      return picture;
    };
    options.external_noise = [this](const FrameRecord& record, NoiseQuery& query) {
      call_on_puller([&] { extras_.noise_model(record, query); });
    };
    if (extras_.begin) extras_.begin(header, options);
    return options;
  }

  ExternalPicture external(const FrameRecord& record, const References& references,
                           const VideoFormat& video) const {
    std::vector<ReferenceView> views = {{record.references[0], view_of(references.before->luma())}};
    if (!record.is_p_frame())
      views.push_back({record.references[1], view_of(references.after->luma())});
    FloatPlane luma(video.width, video.height);
    setup_.side_information(record.number, views, luma.row(0));
    return {std::move(luma)};
  }

  /// Has the thread that pulls pictures do the work, and waits for it.
  void call_on_puller(std::function<void()> work) {
    Call call = {std::move(work)};
    update([&] {
      if (abandoned_) unwind();
      calls_.push_back(&call);
    });
    wake();
    std::unique_lock lock(mutex_);
    wait_until(lock, changed_, [&] { return call.is_over; });
    if (call.has_failed) unwind();
  }

  size_t read(std::span<uint8_t> into) {
    if (setup_.read)
      return locked([&] { return abandoned_; }) ? 0 : setup_.read(into.data(), into.size());
    std::unique_lock lock(mutex_);
    reading_ = true;
    changed_.notify_all();
    wait_until(lock, changed_, [&] { return !input_.empty() || input_ended_ || abandoned_; });
    reading_ = false;
    if (abandoned_ || input_.empty()) return 0;
    const size_t count = std::min(into.size(), input_.front().size() - input_used_);
    std::copy_n(input_.front().data() + input_used_, count, into.begin());
    input_used_ = (input_used_ + count) % input_.front().size();
    if (input_used_ == 0) input_.pop_front();
    return count;
  }

  void deliver(std::shared_ptr<const PictureDetails> picture) {
    update([&] {
      if (abandoned_) unwind();
      pictures_.push_back(std::move(picture));
    });
    wake();
    const size_t most = fiber_ ? 1 : kMostPicturesWaiting;
    std::unique_lock lock(mutex_);
    wait_until(lock, changed_, [&] { return pictures_.size() < most || abandoned_; });
  }

  void give_out(ByteSpan bytes) {
    if (setup_.send) return setup_.send(bytes.data(), bytes.size());
    locked([&] { output_.insert(output_.end(), bytes.begin(), bytes.end()); });
  }

  DecoderSetup setup_;
  DecoderExtras extras_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Bytes> input_;  // Of a file.
  size_t input_used_ = 0;    // Of its first piece.
  Bytes output_;
  Bytes stream_;
  std::deque<std::shared_ptr<const PictureDetails>> pictures_;
  std::deque<Call*> calls_;
  std::optional<VideoInfo> video_;
  VideoDescription description_;
  int delay_frames_ = 0;
  std::exception_ptr error_;
  std::string warning_;  // For pull_picture() to log.
  bool reading_ = false;
  bool input_ended_ = false;
  bool abandoned_ = false;
  bool over_ = false;
  std::optional<LinkReceiver> link_;
  pid_t process_ = getpid();
  std::optional<Fiber> fiber_;
  std::jthread worker_;
};

std::vector<ViewReader> readers_of(const std::vector<View>& views) {
  std::vector<ViewReader> readers;
  for (const View& view : views) {
    VideoFormat format = format_of(view.video);
    format.colour = false;
    if (!view.next ||
        std::min({format.width, format.height, format.rate.numerator, format.rate.denominator}) <
            1 ||
        std::max(format.width, format.height) > kMaxFrameSide) {
      fail<UsageError>("a view needs a function, a frame rate, and a size of at most {0}x{0}",
                       kMaxFrameSide);
    }
    readers.push_back({[rate = format.rate] { return rate; },
                       [next = view.next, format](Frame& frame) {
                         FrameView given;
                         if (!next(given)) return false;
                         frame = frame_of(given, format);
                         return true;
                       }});
  }
  return readers;
}

DecoderEnd DecoderEnd::with_views(const DecoderSetup& setup, const std::vector<View>& views) {
  return {setup, {.views = readers_of(views)}};
}

DecoderEnd::DecoderEnd(const DecoderSetup& setup) : DecoderEnd(setup, {}) {}
DecoderEnd::DecoderEnd(const DecoderSetup& setup, const DecoderExtras& extras)
    : state_(std::make_unique<State>(setup, extras)) {}
DecoderEnd::~DecoderEnd() {
  if (state_ && state_->has_lost_its_threads()) std::ignore = state_.release();
  state_.reset();
  free_idle_buffers();
}
DecoderEnd::DecoderEnd(DecoderEnd&&) noexcept = default;
DecoderEnd& DecoderEnd::operator=(DecoderEnd&& other) noexcept {
  DecoderEnd old(std::move(other));
  std::swap(state_, old.state_);
  return *this;
}

void DecoderEnd::receive(const uint8_t* bytes, std::size_t count) {
  state_->receive({bytes, count});
}

void DecoderEnd::end_input(const std::string& why) {
  state_->end_input(why);
}

std::vector<uint8_t> DecoderEnd::pull() {
  return state_->pull();
}

void DecoderEnd::keep_alive() {
  state_->keep_alive();
}

void DecoderEnd::request_key_frame() {
  state_->request_key_frame();
}

std::optional<DecodedPicture> DecoderEnd::pull_picture() {
  return state_->pull_picture();
}

bool DecoderEnd::wait(double seconds) {
  return state_->wait(seconds);
}

bool DecoderEnd::is_done() const {
  return state_->is_done();
}

std::optional<VideoInfo> DecoderEnd::video() const {
  return state_->video();
}

VideoDescription DecoderEnd::description() const {
  return state_->description();
}

int DecoderEnd::delay_frames() const {
  return state_->delay_frames();
}

std::vector<uint8_t> DecoderEnd::pull_stream() {
  return state_->pull_stream();
}

}  // namespace wzvc
