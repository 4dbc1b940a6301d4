#include "codec/decoder/sequence_decoder.h"

#include <tbb/global_control.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <atomic>

#include "codec/decoder/group_decoder.h"
#include "codec/decoder/output_filter.h"
#include "codec/format/container.h"
#include "codec/format/padding.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Over a link a frame mostly waits for answers, so this many are kept under way, each on its own
/// thread, as far as kRemotePixels of them allow.
constexpr int kRemoteFrames = 24;
constexpr int kRemotePixels = 24 * 176 * 144 * 2;
/// From this size up, a frame with dense motion takes hundreds of megabytes, and has work enough
/// for two threads.
constexpr int kLargePixels = 1280 * 720;

/// One group on its way through the pipeline.
struct Gop {
  int64_t skipped = 0;                  // Frames lost to damage just before it.
  std::optional<GroupDecoder> decoder;  // Nothing at the end, and after a fault.
  std::optional<DamageError> damage;
  std::vector<Neighbourhood> ready;
};

/// Reads groups in order, decodes several at once, and delivers their frames in order.
class Pipeline {
 public:
  Pipeline(FeedbackChannel& channel, const DecodeOptions& options, const DecodeSinks& sinks)
      : channel_(channel),
        header_(channel.header().coding),
        stream_header_(received_header(channel.header(), options.settings)),
        options_(options),
        sinks_(sinks),
        keys_(header_),
        filter_(header_, options),
        window_(filter_.reach_back(), filter_.reach_ahead()) {
    const bool can_plan = find_revision(options.settings, header_).needs != nullptr;
    if (options.settings.paces_link && channel.is_remote() && can_plan)
      pacer_.emplace(header_, !options.one_at_a_time);
  }

  DecodeSummary run_one_at_a_time() {
    for (Gop gop; !read_all_;) {
      hang_up_on_error([&] {
        read(gop);
        decode_history(gop);
        decode_rest(gop);
        collect(gop);
        enhance_ready(gop);
        deliver(gop);
      });
    }
    channel_.hang_up(!summary_.damage);
    return summary_;
  }

  DecodeSummary run(size_t gops_under_way) {
    using tbb::filter_mode;
    // oneTBB does not destroy the items that wait in a pipeline when an exception ends it, so they
    // are owned here. They leave in order, which frees a slot before its turn comes again.
    std::vector<Gop> slots(gops_under_way);
    size_t started = 0;
    const auto step = [this](filter_mode mode, void (Pipeline::*work)(Gop&)) {
      return tbb::make_filter<Gop*, Gop*>(mode, [this, work](Gop* gop) {
        // While it waits for its own tasks, a thread must not take up reading: that may block
        // until this very group is acknowledged.
        hang_up_on_error([&] { tbb::this_task_arena::isolate([&] { (this->*work)(*gop); }); });
        return gop;
      });
    };
    const auto source = [&](tbb::flow_control& control) {
      Gop* gop = &slots[started++ % slots.size()];
      if (read_all_) {
        control.stop();
      } else {
        hang_up_on_error([&] { read(*gop); });
      }
      return gop;
    };
    tbb::parallel_pipeline(
        gops_under_way,
        tbb::make_filter<void, Gop*>(filter_mode::serial_in_order, source) &
            step(filter_mode::serial_in_order, &Pipeline::decode_history) &
            step(filter_mode::parallel, &Pipeline::decode_rest) &
            step(filter_mode::serial_in_order, &Pipeline::collect) &
            step(filter_.keeps_order() ? filter_mode::serial_in_order : filter_mode::parallel,
                 &Pipeline::enhance_ready) &
            step(filter_mode::serial_in_order, &Pipeline::deliver) &
            tbb::make_filter<Gop*, void>(filter_mode::parallel, [](Gop* /*gop*/) {}));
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

  void read(Gop& gop) {
    if (!stopped_) read_group(gop);
    read_all_ = !gop.decoder;
  }

  void read_group(Gop& gop) {
    while (true) {
      bool has_arrived = false;
      try {
        std::optional<IncomingGroup> incoming = channel_.next_group();
        has_arrived = incoming.has_value();
        if (incoming) {
          gop.decoder.emplace(header_, options_, std::move(*incoming), keys_, history_,
                              pacer_ ? &*pacer_ : nullptr);
        }
        return;
      } catch (const DamageError& error) {
        if (!gop.damage) gop.damage = error;
      }
      // A group that passed its checksum and still will not decode is no accident of transport.
      const auto lost = options_.conceal && !has_arrived ? channel_.skip_damage() : std::nullopt;
      if (!lost) return;
      gop.skipped += *lost;
    }
  }

  void decode(Gop& gop, void (GroupDecoder::*part)()) {
    if (stopped_) gop.decoder.reset();
    try {
      if (gop.decoder) (*gop.decoder.*part)();
    } catch (const DamageError& error) {
      gop.damage = error;
      gop.decoder.reset();
    }
  }

  void decode_history(Gop& gop) {
    if (history_is_broken_) gop.decoder.reset();
    decode(gop, &GroupDecoder::decode_history);
    history_is_broken_ = !gop.decoder;
  }

  void decode_rest(Gop& gop) { decode(gop, &GroupDecoder::decode_rest); }

  void collect(Gop& gop) {
    if (stopped_) return;
    if (!summary_.damage && gop.damage) {
      summary_.damage = gop.damage->what();
      summary_.damage_kind = gop.damage->kind();
    }
    std::vector<Picture> pictures(gop.skipped);
    for (Picture& picture : pictures) picture.report.type = FrameType::kLost;
    const bool is_last = !gop.decoder;
    if (!is_last) {
      const Group& received = gop.decoder->received();
      std::ranges::move(gop.decoder->take_pictures(framing_bits(stream_header_, received)),
                        std::back_inserter(pictures));
      if (sinks_.received) sinks_.received(received);
      channel_.acknowledge(received.length());
      gop.decoder.reset();
    }
    show(std::move(pictures));
    gop.ready = window_.take_ready(is_last);
    stopped_ = is_last;
    if (is_last && gop.damage) channel_.hang_up(false);
  }

  /// A lost frame repeats the picture before it, or at the very start, the first that there is.
  void show(std::vector<Picture> pictures) {
    for (const Picture& picture : pictures) {
      if (!last_shown_) last_shown_ = picture.frame;
    }
    if (!last_shown_) return;
    for (Picture& picture : pictures) {
      picture.report.index = shown_++;
      if (picture.report.type == FrameType::kLost) {
        picture.frame = last_shown_;
        ++summary_.lost_frames;
      }
      last_shown_ = picture.frame;
      window_.add(std::move(picture));
    }
  }

  void enhance_ready(Gop& gop) { filter_.apply(gop.ready); }

  void deliver(Gop& gop) {
    const VideoFormat& video = header_.video;
    for (Neighbourhood& next : gop.ready) {
      FrameReport& report = next.picture.report;
      Plane& side = report.side_information;
      if (side.size() > 0) side = resize_plane(side, video.width, video.height);
      Frame frame = crop_frame(*next.picture.frame, video.width, video.height);
      frame.timestamp = report.timestamp;
      sinks_.frame(std::move(frame), std::move(report));
      ++summary_.frames;
    }
    gop.skipped = 0;
    gop.decoder.reset();
    gop.damage.reset();
    gop.ready.clear();
  }

  FeedbackChannel& channel_;
  const CodingHeader& header_;
  FileHeader stream_header_;
  const DecodeOptions& options_;
  const DecodeSinks& sinks_;
  std::optional<LinkPacer> pacer_;

  // Of the reading step.
  KeyDecoder keys_;
  ReferenceFrames history_;
  bool read_all_ = false;
  // Of the later steps.
  bool history_is_broken_ = false;
  std::shared_ptr<const Frame> last_shown_;
  int64_t shown_ = 0;
  OutputFilter filter_;
  OutputWindow window_;
  DecodeSummary summary_;
  std::atomic<bool> stopped_ = false;  // The last group that will be delivered has been collected.
};

}  // namespace

DecodeSummary decode_sequence(FeedbackChannel& channel, const DecodeOptions& options,
                              const DecodeSinks& sinks) {
  const CodingHeader& header = channel.header().coding;
  check_settings(options.settings, header);
  if (options.one_at_a_time) return Pipeline(channel, options, sinks).run_one_at_a_time();
  const int pixels = header.padded_width() * header.padded_height();
  int threads = options.threads > 0 ? options.threads : tbb::this_task_arena::max_concurrency();
  if (channel.is_remote() && options.threads == 0) {
    // One more, for the thread that waits for the next GOP.
    const int waiting = header.is_low_delay() ? 1 : std::min(kRemoteFrames, kRemotePixels / pixels);
    threads = std::max(threads, waiting) + 1;
  }
  std::optional<tbb::global_control> more_than_cores;
  if (threads > tbb::this_task_arena::max_concurrency()) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  // Short GOPs take unequal times, so some wait their turn. Long ones have work for many threads.
  size_t gops_under_way = header.max_gop <= 4 ? 2 * threads + 2 : std::min(threads, 4) + 1;
  const bool is_heavy = options.settings.refine || options.settings.enhance;
  if (pixels >= kLargePixels && is_heavy && !channel.is_remote()) {
    gops_under_way = std::min<size_t>(gops_under_way, (threads + 1) / 2);
  }
  return tbb::task_arena(threads).execute(
      [&] { return Pipeline(channel, options, sinks).run(gops_under_way); });
}

}  // namespace wzvc
