#include "codec/decoder/sequence_decoder.h"

#include <algorithm>
#include <atomic>

#include "codec/decoder/mini_gop_decoder.h"
#include "codec/decoder/output/post_filter_stage.h"
#include "codec/format/container.h"
#include "codec/frame/padding.h"
#include "support/error.h"
#include "support/threads/pipeline.h"
#include "support/threads/thread.h"
#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

/// On a link a frame mostly waits for answers, so up to this many frames are decoded at once, each
/// on its own thread, within a total of kRemotePixels.
constexpr int kRemoteFrames = 24;
constexpr int kRemotePixels = 24 * 176 * 144 * 2;
/// From this size up, a frame with dense motion takes hundreds of megabytes, and has work enough
/// for two threads.
constexpr int kLargePixels = 1280 * 720;

/// One mini-GOP on its way through the pipeline.
struct Slot {
  int64_t skipped = 0;                    // Frames lost to damage just before it.
  std::optional<MiniGopDecoder> decoder;  // Nothing at the end, and after a fault.
  std::optional<DamageError> damage;
  std::vector<Neighbourhood> ready;
};

/// Reads mini-GOPs in order, decodes several at once, and delivers their frames in order.
class Pipeline {
 public:
  Pipeline(FeedbackChannel& channel, const DecodeOptions& options, const DecodeSinks& sinks)
      : channel_(channel),
        header_(channel.header().coding),
        stream_header_(received_header(channel.header(), options.settings)),
        options_(options),
        sinks_(sinks),
        keys_(header_),
        views_(header_, options.views),
        filter_(header_, options.settings, options.observer),
        window_(filter_.frames_back(), filter_.frames_ahead()) {}

  DecodeSummary run_one_at_a_time() {
    for (Slot slot; !read_all_;) {
      hang_up_on_error([&] {
        read(slot);
        decode_history(slot);
        decode_rest(slot);
        collect(slot);
        post_filter_ready(slot);
        deliver(slot);
      });
    }
    channel_.hang_up(!summary_.damage);
    return summary_;
  }

  DecodeSummary run(size_t mini_gops_under_way) {
    std::vector<Slot> slots(mini_gops_under_way);
    const auto step = [&](bool in_order, void (Pipeline::*work)(Slot&)) {
      return PipelineStep{in_order, [this, work, &slots](size_t slot) {
                            hang_up_on_error([&] { (this->*work)(slots[slot]); });
                          }};
    };
    const auto source = [&](size_t slot) {
      hang_up_on_error([&] { read(slots[slot]); });
      return !read_all_;
    };
    run_pipeline(
        mini_gops_under_way, source,
        {step(true, &Pipeline::decode_history), step(false, &Pipeline::decode_rest),
         step(true, &Pipeline::collect), step(filter_.keeps_order(), &Pipeline::post_filter_ready),
         step(true, &Pipeline::deliver)});
    channel_.hang_up(!summary_.damage);
    return summary_;
  }

 private:
  /// The pipeline can only unwind once no thread waits on the channel.
  template <class Work>
  void hang_up_on_error(const Work& work) {
    try {
      work();
    } catch (...) {
      channel_.hang_up(false);
      throw;
    }
  }

  void read(Slot& slot) {
    if (!stopped_) read_mini_gop(slot);
    read_all_ = !slot.decoder;
  }

  void read_mini_gop(Slot& slot) {
    while (true) {
      bool has_arrived = false;
      try {
        std::optional<IncomingMiniGop> incoming = channel_.next_mini_gop();
        has_arrived = incoming.has_value();
        if (incoming) {
          slot.decoder.emplace(header_, options_, std::move(*incoming), keys_, views_, history_);
        }
        return;
      } catch (const DamageError& error) {
        if (!slot.damage) slot.damage = error;
      }
      // Conceal only transport damage, not a mini-GOP that passed its checksum but fails to decode.
      const auto lost = options_.conceal && !has_arrived ? channel_.skip_damage() : std::nullopt;
      if (!lost) return;
      slot.skipped += *lost;
    }
  }

  void decode(Slot& slot, void (MiniGopDecoder::*part)()) {
    if (stopped_) slot.decoder.reset();
    try {
      if (slot.decoder) (*slot.decoder.*part)();
    } catch (const DamageError& error) {
      slot.damage = error;
      slot.decoder.reset();
    }
  }

  void decode_history(Slot& slot) {
    if (history_is_broken_) slot.decoder.reset();
    decode(slot, &MiniGopDecoder::decode_history);
    history_is_broken_ = !slot.decoder;
  }

  void decode_rest(Slot& slot) { decode(slot, &MiniGopDecoder::decode_rest); }

  void collect(Slot& slot) {
    if (stopped_) return;
    if (!summary_.damage && slot.damage) {
      summary_.damage = slot.damage->what();
      summary_.damage_kind = slot.damage->kind();
    }
    std::vector<Picture> pictures(slot.skipped);
    for (Picture& picture : pictures) picture.report.type = PictureType::kLost;
    const bool is_last = !slot.decoder;
    if (!is_last) {
      const MiniGop& received = slot.decoder->received();
      std::ranges::move(slot.decoder->take_pictures(framing_bits(stream_header_, received)),
                        std::back_inserter(pictures));
      if (sinks_.received) sinks_.received(received);
      channel_.acknowledge(received.length());
      slot.decoder.reset();
    }
    show(std::move(pictures));
    slot.ready = window_.take_ready(is_last);
    stopped_ = is_last;
    if (is_last && slot.damage) channel_.hang_up(false);
  }

  /// A lost frame repeats the previous picture, or the first decoded one at the start of the video.
  void show(std::vector<Picture> pictures) {
    for (const Picture& picture : pictures) {
      if (!last_shown_) last_shown_ = picture.frame;
    }
    if (!last_shown_) return;
    for (Picture& picture : pictures) {
      picture.report.index = shown_++;
      if (picture.report.type == PictureType::kLost) {
        picture.frame = last_shown_;
        ++summary_.lost_frames;
      }
      last_shown_ = picture.frame;
      window_.add(std::move(picture));
    }
  }

  void post_filter_ready(Slot& slot) { filter_.apply(slot.ready); }

  void deliver(Slot& slot) {
    const VideoFormat& video = header_.video;
    for (Neighbourhood& next : slot.ready) {
      FrameReport& report = next.picture.report;
      if (!last_delivered_) last_delivered_ = next.picture.frame;
      next_place_ = std::max(next_place_, report.place - report.dropped_before);
      for (int k = 0; k < report.dropped_before; ++k) deliver_dropped(report.index);
      last_delivered_ = next.picture.frame;
      report.display_number = summary_.frames;
      report.place = next_place_++;
      Plane& side = report.side_information;
      if (side.size() > 0) side = resize_plane(side, video.width, video.height);
      Frame frame = crop_frame(*next.picture.frame, video.width, video.height);
      frame.timestamp = report.timestamp;
      sinks_.frame(std::move(frame), std::move(report));
      ++summary_.frames;
    }
    slot.skipped = 0;
    slot.decoder.reset();
    slot.damage.reset();
    slot.ready.clear();
  }

  /// Repeats the last picture, so that the video keeps its time.
  void deliver_dropped(int64_t next_index) {
    FrameReport report;
    report.index = next_index;
    report.display_number = summary_.frames++;
    report.place = next_place_++;
    report.type = PictureType::kDropped;
    sinks_.frame(crop_frame(*last_delivered_, header_.video.width, header_.video.height),
                 std::move(report));
  }

  FeedbackChannel& channel_;
  const CodingHeader& header_;
  FileHeader stream_header_;
  const DecodeOptions& options_;
  const DecodeSinks& sinks_;

  // State of the reading step.
  KeyDecoder keys_;
  OtherViews views_;
  ReferenceFrames history_;
  bool read_all_ = false;
  // State of the later steps.
  bool history_is_broken_ = false;
  std::shared_ptr<const Frame> last_shown_;
  std::shared_ptr<const Frame> last_delivered_;
  int64_t next_place_ = 0;
  int64_t shown_ = 0;
  PostFilterStage filter_;
  OutputWindow window_;
  DecodeSummary summary_;
  std::atomic<bool> stopped_ = false;  // Set once the last mini-GOP has been collected.
};

}  // namespace

DecodeSummary decode_sequence(FeedbackChannel& channel, const DecodeOptions& options,
                              const DecodeSinks& sinks) {
  const CodingHeader& header = channel.header().coding;
  check_settings(options.settings, header);
  if (options.one_at_a_time) return Pipeline(channel, options, sinks).run_one_at_a_time();
  const int pixels = header.padded_width() * header.padded_height();
  int threads = options.threads > 0 ? options.threads : core_count();
  if (channel.is_remote() && options.threads == 0) {
    // One more, for the thread that waits for the next mini-GOP.
    const int waiting = header.is_low_delay() ? 1 : std::min(kRemoteFrames, kRemotePixels / pixels);
    threads = std::max(threads, waiting) + 1;
  }
  // Short mini-GOPs take unequal times, so queue extra ones. A long one occupies many threads.
  size_t mini_gops_under_way = header.max_gop <= 4 ? 2 * threads + 2 : std::min(threads, 4) + 1;
  const bool is_heavy = options.settings.refine || options.settings.enhance;
  if (pixels >= kLargePixels && is_heavy && !channel.is_remote()) {
    mini_gops_under_way = std::min<size_t>(mini_gops_under_way, (threads + 1) / 2);
    // A chain of P frames decodes one frame at a time. The post-filter can run beside that.
    if (header.is_low_delay()) ++mini_gops_under_way;
  }
  const ThreadPool pool(threads);
  return Pipeline(channel, options, sinks).run(mini_gops_under_way);
}

DecodeSummary copy_sequence(FeedbackChannel& channel,
                            const std::function<void(const MiniGop&)>& received) {
  DecodeSummary summary;
  try {
    while (std::optional<IncomingMiniGop> incoming = channel.next_mini_gop()) {
      MiniGop& mini_gop = incoming->mini_gop;
      for (int k = 0; k < mini_gop.length(); ++k) {
        const FrameChannel* frame = incoming->channels[k].get();
        if (frame == nullptr) continue;
        const ByteSpan bytes = frame->sent_unasked() != nullptr ? frame->sent_unasked()->bytes()
                                                                : frame->coded_indices();
        mini_gop.frames[k].bytes.assign(bytes.begin(), bytes.end());
      }
      received(mini_gop);
      channel.acknowledge(mini_gop.length());
      summary.frames += mini_gop.length();
    }
  } catch (const DamageError& error) {
    summary.damage = error.what();
    summary.damage_kind = error.kind();
  }
  channel.hang_up(!summary.damage);
  return summary;
}

}  // namespace wzvc
