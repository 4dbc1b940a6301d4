#include "codec/decoder/sequence_decoder.h"

#include <tbb/global_control.h>
#include <tbb/parallel_for_each.h>
#include <tbb/parallel_invoke.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <atomic>
#include <chrono>

#include "codec/decoder/frame_decoder.h"
#include "codec/decoder/key_decoder.h"
#include "codec/decoder/output_window.h"
#include "codec/format/container.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Over a link a frame mostly waits for answers, so this many are kept under way, each on its own
/// thread, as far as kRemotePixels of them allow.
constexpr int kRemoteFrames = 24;
constexpr int kRemotePixels = 24 * 176 * 144 * 2;

using Clock = std::chrono::steady_clock;

double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

struct KeyFrame {
  std::shared_ptr<const Frame> frame;
  std::shared_ptr<const FrameBands> anchor;
};

/// One GOP on its way through the pipeline.
struct Gop {
  IncomingGroup incoming;
  KeyFrame before;
  KeyFrame after;
  int64_t first_index = 0;
  int64_t lost = 0;  // Frames to conceal before `pictures`.
  std::vector<Picture> pictures;
  Group received;
  std::optional<std::string> damage;
  bool last = false;
  std::vector<Neighbourhood> ready;
};

using GopPointer = std::shared_ptr<Gop>;

/// Reads GOPs in order, decodes several at once, and delivers their frames in order.
class Pipeline {
 public:
  Pipeline(FeedbackChannel& channel, const DecodeOptions& options, const DecodeSinks& sinks)
      : channel_(channel),
        header_(channel.header().coding),
        options_(options),
        sinks_(sinks),
        keys_(header_),
        window_(options.settings.enhance || options.observer != nullptr ? kEnhancerReach : 0) {}

  DecodeSummary run(size_t gops_under_way) {
    using tbb::filter_mode;
    const auto step = [this](filter_mode mode, void (Pipeline::*work)(Gop&)) {
      return tbb::make_filter<GopPointer, GopPointer>(mode, [this, work](GopPointer gop) {
        // While it waits for its own tasks, a thread must not take up reading: that may block
        // until this very GOP is acknowledged.
        hang_up_on_error([&] { tbb::this_task_arena::isolate([&] { (this->*work)(*gop); }); });
        return gop;
      });
    };
    const auto source = [this](tbb::flow_control& control) {
      auto gop = std::make_shared<Gop>();
      if (read_all_) {
        control.stop();
      } else {
        hang_up_on_error([&] { read(*gop); });
      }
      return gop;
    };
    tbb::parallel_pipeline(
        gops_under_way,
        tbb::make_filter<void, GopPointer>(filter_mode::serial_in_order, source) &
            step(filter_mode::parallel, &Pipeline::decode) &
            step(filter_mode::serial_in_order, &Pipeline::collect) &
            step(filter_mode::parallel, &Pipeline::polish) &
            step(filter_mode::serial_in_order, &Pipeline::deliver) &
            tbb::make_filter<GopPointer, void>(filter_mode::parallel, [](const GopPointer&) {}));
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
    gop.first_index = next_index_;
    gop.before = last_key_;
    gop.last = stopped_ || !read_group(gop);
    read_all_ = gop.last;
    if (!gop.last) last_key_ = gop.after;
    next_index_ += gop.lost + static_cast<int64_t>(gop.pictures.size());
  }

  /// False at the end.
  bool read_group(Gop& gop) {
    while (true) {
      std::optional<IncomingGroup> incoming;
      try {
        incoming = channel_.next_group();
        if (incoming) decode_key(std::move(*incoming), gop);
        return incoming.has_value();
      } catch (const DamageError& error) {
        if (!gop.damage) gop.damage = error.what();
        // A group that passed its checksum and still will not decode is no accident of transport.
        const auto lost = options_.conceal && !incoming ? channel_.skip_damage() : std::nullopt;
        if (!lost) return false;
        gop.lost += *lost;
      }
    }
  }

  void decode_key(IncomingGroup incoming, Gop& gop) {
    const auto start = Clock::now();
    gop.after.frame = std::make_shared<Frame>(keys_.decode(incoming.key));
    gop.after.anchor = std::make_shared<FrameBands>(key_anchor(*gop.after.frame, header_));
    if (gop.lost > 0) {
      // Their earlier key frame is among the lost.
      gop.lost += static_cast<int64_t>(incoming.frames.size());
      incoming.frames.clear();
    }
    gop.pictures.resize(incoming.frames.size() + 1);
    gop.received.frames.resize(incoming.frames.size());
    gop.received.key = incoming.key;
    Picture& key = gop.pictures.back();
    key.frame = gop.after.frame;
    key.report.index = gop.first_index + gop.lost + static_cast<int64_t>(incoming.frames.size());
    key.report.bits.key = 8 * incoming.key.size();
    key.report.step = h264_step(header_.key_qp, false);
    key.report.seconds = seconds_since(start);
    gop.incoming = std::move(incoming);
  }

  void decode(Gop& gop) {
    if (gop.incoming.frames.empty() || stopped_) return;
    try {
      const Span whole = {0, static_cast<int>(gop.pictures.size()), 0, gop.before.anchor.get(),
                          gop.after.anchor.get()};
      decode_span(gop, whole, *gop.before.frame, *gop.after.frame);
    } catch (const DamageError& error) {
      gop.damage = error.what();
      gop.pictures.clear();
      gop.last = true;
    }
    gop.incoming.frames.clear();
  }

  void decode_span(Gop& gop, const Span& span, const Frame& before, const Frame& after) {
    if (!span.has_inside()) return;
    const int slot = span.middle() - 1;
    FrameBands offset = middle_offset(span);
    const FrameTask task = {
        .header = &header_,
        .settings = &options_.settings,
        .observer = options_.observer,
        .index = gop.first_index + slot,
        .depth = span.depth,
        .references = {&before, &after, span.middle() - span.first, span.last - span.middle()},
        .offset = &offset};
    DecodedFrame decoded = decode_frame(task, *gop.incoming.frames[slot]);
    const auto middle = std::make_shared<Frame>(std::move(decoded.picture));
    gop.pictures[slot] = {middle, std::move(decoded.report)};
    gop.received.frames[slot] = std::move(decoded.transcript);
    if (span.last - span.first == 2) return;
    const FrameBands anchor =
        middle_anchor(std::move(offset), decoded.indices, decoded.layout, header_.residual);
    tbb::parallel_invoke([&] { decode_span(gop, span.earlier_half(anchor), before, *middle); },
                         [&] { decode_span(gop, span.later_half(anchor), *middle, after); });
  }

  void collect(Gop& gop) {
    if (stopped_) return;
    if (!summary_.damage) summary_.damage = gop.damage;
    const auto stand_in = gop.before.frame ? gop.before.frame : gop.after.frame;
    for (int64_t k = 0; stand_in && k < gop.lost; ++k) {
      Picture lost = {stand_in, {}};
      lost.report.index = gop.first_index + k;
      lost.report.type = FrameType::kLost;
      window_.add(std::move(lost));
      ++summary_.lost_frames;
    }
    if (!gop.pictures.empty()) {
      gop.pictures.back().report.bits.framing = 8 * group_overhead(gop.received);
      if (sinks_.received) sinks_.received(gop.received);
      channel_.acknowledge(gop.received.length());
    }
    for (Picture& picture : gop.pictures) window_.add(std::move(picture));
    gop.ready = window_.take_ready(gop.last);
    stopped_ = gop.last;
    if (gop.last && gop.damage) channel_.hang_up(false);
  }

  void polish(Gop& gop) {
    tbb::parallel_for_each(gop.ready, [&](Neighbourhood& next) {
      Picture& picture = next.picture;
      if (picture.report.type == FrameType::kLost) return;
      if (options_.observer != nullptr)
        options_.observer->on_window(picture.report.index, next.window);
      // The enhancer trusts a frame to be within a step of the truth, which a lost word breaks.
      if (!options_.settings.enhance || picture.report.failed_words > 0) return;
      const auto start = Clock::now();
      picture.frame = std::make_shared<Frame>(enhance(next.window));
      picture.report.seconds += seconds_since(start);
    });
  }

  void deliver(Gop& gop) {
    const VideoFormat& video = header_.video;
    for (Neighbourhood& next : gop.ready) {
      Plane& side = next.picture.report.side_information;
      if (side.size() > 0) side = resize_plane(side, video.width, video.height);
      sinks_.frame(crop_frame(*next.picture.frame, video.width, video.height), next.picture.report);
      ++summary_.frames;
    }
  }

  FeedbackChannel& channel_;
  const CodingHeader& header_;
  const DecodeOptions& options_;
  const DecodeSinks& sinks_;
  // Of the reading step.
  KeyDecoder keys_;
  KeyFrame last_key_;
  int64_t next_index_ = 0;
  bool read_all_ = false;
  // Of the later steps.
  OutputWindow window_;
  DecodeSummary summary_;
  std::atomic<bool> stopped_ = false;  // The last GOP that will be delivered has been collected.
};

}  // namespace

DecodeSummary decode_sequence(FeedbackChannel& channel, const DecodeOptions& options,
                              const DecodeSinks& sinks) {
  const CodingHeader& header = channel.header().coding;
  check_settings(options.settings, header);
  int threads = options.threads > 0 ? options.threads : tbb::this_task_arena::max_concurrency();
  if (channel.is_remote() && options.threads == 0) {
    const int pixels = header.padded_width() * header.padded_height();
    // One more, for the thread that waits for the next GOP.
    threads = std::max(threads, std::min(kRemoteFrames, kRemotePixels / pixels)) + 1;
  }
  std::optional<tbb::global_control> more_than_cores;
  if (threads > tbb::this_task_arena::max_concurrency()) {
    more_than_cores.emplace(tbb::global_control::max_allowed_parallelism, threads);
  }
  // Short GOPs take unequal times, so some wait their turn. Long ones have work for many threads.
  const size_t gops_under_way = header.max_gop <= 4 ? 2 * threads + 2 : std::min(threads, 4) + 1;
  return tbb::task_arena(threads).execute(
      [&] { return Pipeline(channel, options, sinks).run(gops_under_way); });
}

}  // namespace wzvc
