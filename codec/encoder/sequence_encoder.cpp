#include "codec/encoder/sequence_encoder.h"

#include <tbb/parallel_invoke.h>
#include <tbb/task_arena.h>

#include <cmath>

#include "codec/encoder/frame_encoder.h"
#include "codec/encoder/gop_planner.h"
#include "codec/encoder/key_encoder.h"
#include "codec/encoder/rate_estimate.h"
#include "codec/format/hierarchy.h"
#include "support/error.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

int to_thousandths(double value) {
  return static_cast<int>(std::lround(value * 1000));
}

CodingHeader make_header(const Settings& all, const VideoFormat& video) {
  const EncoderSettings& settings = all.encoder;
  CodingHeader header;
  header.video = video;
  header.video.colour = video.colour && !settings.luma_only;
  header.preset = all.preset;
  header.code = settings.code;
  header.domain = settings.pixel_domain ? Domain::kPixel : Domain::kTransform;
  // On pixels, the turbo code is the one that takes whole levels.
  if (settings.pixel_domain && settings.code == "turbo") header.code = "turbo-symbol";
  header.quantiser = settings.quantiser;
  header.residual = settings.residual;
  // Without feedback a word may be lost, and later frames must not depend on its indices.
  if (!settings.feedback && header.residual == Residual::kNeighbours) {
    header.residual = Residual::kKeys;
  }
  header.quality = settings.quality;
  header.pixel_bits =
      settings.pixel_bits != kAuto ? settings.pixel_bits : (settings.quality + 1) / 2;
  header.key_qp = settings.resolved_key_qp();
  header.step_ratio = to_thousandths(settings.step_ratio);
  header.step_growth = to_thousandths(settings.step_growth);
  header.rounding = to_thousandths(settings.rounding);
  for (const int band : settings.stages) header.stage_starts |= 1 << band;
  header.feedback = settings.feedback;
  check_limits(header);  // The size first: the limit on the GOP follows from it.
  header.max_gop =
      settings.gop != kAuto ? settings.gop : std::min(settings.max_gop, header.gop_limit());
  check_limits(header);

  if (settings.pixel_domain && all.preset != "discover") {
    fail(
        "--domain pixel does not go with the preset '{}', whose decoder models DCT bands; add "
        "--preset discover",
        all.preset);
  }
  if (!settings.pixel_domain && settings.pixel_bits != kAuto) {
    fail("pixel_bits has no meaning in the transform domain; add --domain pixel");
  }
  return header;
}

/// A GOP whose key frames are coded, and whose Wyner-Ziv frames are still to be.
struct PendingGop {
  std::vector<Frame> frames;  // With both key frames.
  Frame first_key;            // As decoded; kept only without feedback, to choose rates by.
  Frame last_key;
  std::shared_ptr<const FrameBands> first_anchor;
  std::shared_ptr<const FrameBands> last_anchor;
  Group group;
};

}  // namespace

class SequenceEncoder::State {
 public:
  State(const Settings& settings, const VideoFormat& video, int threads, Sink sink)
      : header_(make_header(settings, video)),
        margin_(settings.encoder.margin),
        keys_(header_, settings.encoder.key_speed, settings.encoder.key_options),
        planner_(header_.max_gop, settings.encoder.gop == kAuto
                                      ? std::optional(settings.encoder.gop_activity)
                                      : std::nullopt),
        sink_(std::move(sink)) {
    if (threads > 1) arena_.emplace(std::min(threads, tbb::this_task_arena::max_concurrency()));
  }

  const CodingHeader& header() const { return header_; }

  void push(const Frame& frame) {
    Frame padded = pad_frame(frame, header_);
    GopPlanner::Keys keys = {.current = true};
    if (!frames_.empty()) keys = planner_.plan(padded.luma(), frames_.back().luma());
    if (keys.previous) close_gop();
    frames_.push_back(std::move(padded));
    if (keys.current) close_gop();
  }

  void finish() {
    if (frames_.size() > 1) close_gop();
    encode_pending();
    deliver_pending();
  }

 private:
  template <class First, class Second>
  void run_both(const First& first, const Second& second) {
    if (arena_) return arena_->execute([&] { tbb::parallel_invoke(first, second); });
    first();
    second();
  }

  void close_gop() {
    PendingGop gop;
    run_both([&] { encode_pending(); },
             [&] {
               Frame decoded;
               gop.group.key = keys_.encode(frames_.back(), decoded);
               gop.last_anchor = std::make_shared<FrameBands>(key_anchor(decoded, header_));
               if (!header_.feedback) gop.last_key = std::move(decoded);
             });
    deliver_pending();
    gop.first_anchor = std::exchange(last_anchor_, gop.last_anchor);
    gop.first_key = std::exchange(last_key_, gop.last_key);
    gop.frames = std::exchange(frames_, {frames_.back()});
    pending_ = std::move(gop);
    if (arena_) return;  // Its Wyner-Ziv frames will be coded beside the next key frame.
    encode_pending();
    deliver_pending();
  }

  void encode_pending() {
    if (!pending_ || pending_->frames.size() < 3) return;
    const int length = static_cast<int>(pending_->frames.size()) - 1;
    pending_->group.frames.resize(length - 1);
    encode_span(*pending_,
                {0, length, 0, pending_->first_anchor.get(), pending_->last_anchor.get()});
  }

  void deliver_pending() {
    if (pending_) sink_(std::move(pending_->group));
    pending_.reset();
  }

  void encode_span(PendingGop& gop, const Span& span) {
    if (!span.has_inside()) return;
    const FrameBands anchor = encode_middle(gop, span);
    if (span.last - span.first == 2) return;
    run_both([&] { encode_span(gop, span.earlier_half(anchor)); },
             [&] { encode_span(gop, span.later_half(anchor)); });
  }

  /// Returns the frame's anchor, if any frame will need it.
  FrameBands encode_middle(PendingGop& gop, const Span& span) const {
    if (header_.quantiser == QuantiserKind::kDeadZone && header_.domain == Domain::kTransform &&
        header_.residual == Residual::kNeighbours && header_.feedback) {
      return encode_middle_in_one_pass(gop, span);
    }
    const Frame& frame = gop.frames[span.middle()];
    const FrameBands values = to_bands(frame, header_.domain);
    FrameBands offset = middle_offset(span);
    FrameLayout layout(header_, span.depth);
    const std::vector<Indices> indices = layout.quantise_frame(values, offset);
    std::vector<size_t> limits;
    if (!header_.feedback) {
      limits = estimate_rates(
          {header_, layout, span, gop.frames, gop.first_key, gop.last_key, values, indices},
          margin_);
    }
    gop.group.frames[span.middle() - 1] = encode_strings(header_, layout, indices, limits);
    if (span.last - span.first == 2) return {};
    return middle_anchor(std::move(offset), indices, layout, header_.residual);
  }

  /// The same bytes, sooner, for the settings of the default and sensor presets.
  FrameBands encode_middle_in_one_pass(PendingGop& gop, const Span& span) const {
    FrameLayout layout(header_, span.depth);
    FrameBands anchor(span.last - span.first == 2 ? 0 : header_.plane_count());
    std::vector<Indices> indices;
    indices.reserve(header_.plane_count());
    for (int plane = 0; plane < header_.plane_count(); ++plane) {
      indices.push_back(quantise_residual(gop.frames[span.middle()].planes[plane],
                                          (*span.first_anchor)[plane], (*span.last_anchor)[plane],
                                          span.weight(), layout.quantiser({plane, 0}),
                                          anchor.empty() ? nullptr : &anchor[plane]));
    }
    layout.fit_indices(indices);
    gop.group.frames[span.middle() - 1] = encode_strings(header_, layout, indices, {});
    return anchor;
  }

  CodingHeader header_;
  double margin_;
  KeyEncoder keys_;
  GopPlanner planner_;
  Sink sink_;
  std::optional<tbb::task_arena> arena_;
  std::vector<Frame> frames_;  // The last key frame, and all since.
  Frame last_key_;
  std::shared_ptr<const FrameBands> last_anchor_;
  std::optional<PendingGop> pending_;
};

SequenceEncoder::SequenceEncoder(const Settings& settings, const VideoFormat& video, int threads,
                                 Sink sink)
    : state_(std::make_unique<State>(settings, video, threads, std::move(sink))) {}

SequenceEncoder::~SequenceEncoder() = default;

const CodingHeader& SequenceEncoder::header() const {
  return state_->header();
}

void SequenceEncoder::push(const Frame& frame) {
  state_->push(frame);
}

void SequenceEncoder::finish() {
  state_->finish();
}

}  // namespace wzvc
