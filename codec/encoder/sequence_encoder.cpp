#include "codec/encoder/sequence_encoder.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "codec/encoder/coding_header.h"
#include "codec/encoder/gop_planner.h"
#include "codec/encoder/mini_gop_encoder.h"
#include "codec/encoder/peak_limit.h"
#include "codec/encoder/rate_control.h"
#include "codec/format/container.h"
#include "codec/frame/padding.h"
#include "support/threads/thread.h"

namespace wzvc {
namespace {

/// A key frame carries the wall-clock time at most this often, in milliseconds.
constexpr int64_t kWallClockInterval = 10000;
/// Under a cap, a frame whose bits the decoder has yet to ask for counts for this much more than
/// its estimate.
constexpr double kEstimateMargin = 1.2;
constexpr int kHighestQp = 51;
/// With this step offset, hardly any index is left.
constexpr int kHighestStepOffset = 128;

}  // namespace

class SequenceEncoder::State {
 public:
  State(const Settings& settings, const VideoFormat& video, int threads, Sink sink,
        bool is_for_link)
      : settings_(settings),
        header_(make_header(settings, video)),
        keys_(header_.coding, settings.encoder),
        planner_(header_.coding.max_gop, settings.encoder.gop == kAuto
                                             ? std::optional(settings.encoder.gop_activity)
                                             : std::nullopt),
        threads_(threads),
        is_for_link_(is_for_link),
        sink_(std::move(sink)) {
    needs.listed = is_for_link           ? Listed::kAll
                   : header_.format >= 3 ? Listed::kSparse
                                         : Listed::kNone;
    if (header_.coding.is_low_delay()) needs.initial_rates = &initial_rates;
    const double cap = settings.encoder.max_bitrate;
    if (settings.encoder.bitrate > 0) control_rate();
    if (cap == 0) return;
    peaks_.emplace(cap, video.rate.value());
    control_rate().set_ceiling(cap);
  }

  OutputNeeds needs;
  InitialRates initial_rates;

  const FileHeader& header() const { return header_; }
  bool misses_bitrate() const {
    return is_over_cap_ || (rate_control_ && rate_control_->is_at_limit());
  }

  void check_bitrate(double kbps) const {
    Settings changed = settings_;
    apply_setting(changed, Side::kEncoder, "bitrate", fmt::format("{}", kbps));
    if (!is_for_link_) check_suits_buffer(changed.encoder);
    make_header(changed, header_.coding.video);
  }

  void set_bitrate(double kbps) { control_rate().set_target(kbps); }

  void set_capacity(const LinkCapacity& capacity) {
    if (header_.coding.quantiser != QuantiserKind::kDeadZone) return;
    const double cap = settings_.encoder.max_bitrate;
    control_rate().set_ceiling(cap > 0 && capacity.kbps > 0 ? std::min(cap, capacity.kbps)
                                                            : std::max(cap, capacity.kbps));
    burst_bits_ = capacity.burst_bits;
  }

  void note_sent(int64_t number, size_t bytes) {
    if (rate_control_) rate_control_->note_sent(number, bytes);
    if (const auto place = places_.extract(number)) {
      peaks_->note({place.mapped(), 8 * static_cast<double>(bytes)});
    }
  }

  void push(Frame frame, const FrameMarks& marks) {
    Frame padded = pad_frame(std::move(frame), header_.coding);
    GopPlanner::Ends ends = {.previous = !inputs_.empty(), .current = true, .cut = true};
    if (frames_.empty() || marks.forces_key) {
      planner_.restart();
    } else {
      ends = planner_.plan(padded.luma(), frames_.back().luma());
    }
    if (ends.previous) close_mini_gop(false);
    place_ += marks.dropped_before;
    inputs_.push_back({marks, padded.timestamp, place_++});
    frames_.push_back(std::move(padded));
    if (ends.current) close_mini_gop(ends.cut);
  }

  void finish() {
    if (!inputs_.empty()) close_mini_gop(false);
    finish_pending();
  }

 private:
  /// A frame of the open mini-GOP.
  struct Input {
    FrameMarks marks;
    std::optional<int64_t> timestamp;
    int64_t place;  // In the source.
  };

  RateControl& control_rate() {
    const CodingHeader& coding = header_.coding;
    needs.counts_indices = true;
    if (!rate_control_) {
      rate_control_.emplace(header_, settings_.encoder.bitrate,
                            coding.p_frames ? settings_.encoder.key_interval : coding.max_gop);
    }
    return *rate_control_;
  }

  int highest_key_qp() const {
    return std::min(header_.coding.key_qp + KeyEncoder::kQpRange, kHighestQp);
  }

  /// A `qp` beyond that of H.264 goes into the step offsets.
  std::vector<FrameRecord> plan(bool ends_in_key, int qp) const {
    std::vector<FrameRecord> records =
        plan_mini_gop(header_.coding, planned_, static_cast<int>(inputs_.size()),
                      ends_in_key ? FrameKind::kKey : FrameKind::kWynerZiv);
    for (FrameRecord& record : records) {
      const Input& input = inputs_[record.number - planned_];
      const bool is_key = record.kind == FrameKind::kKey;
      record.qp = std::min(qp, is_key ? highest_key_qp() : kHighestQp);
      if (!is_key) record.step_offset += step_offset_of(qp);
      record.timestamp = input.timestamp;
      if (header_.format < 3) continue;
      record.dropped_before = input.marks.dropped_before;
      if (is_key) record.dropped_so_far = input.place - record.number;
      record.restarts = input.marks.forces_key && planned_ > 0;
      // Only the mini-GOP's last frame may carry the time.
      const std::optional<int64_t> time =
          &record == records.data() ? input.marks.wall_clock : std::nullopt;
      if (!time) continue;
      const bool is_due = !last_wall_clock_ || record.restarts ||
                          (is_key && std::abs(*time - *last_wall_clock_) >= kWallClockInterval);
      if (is_due) record.wall_clock = time;
    }
    return records;
  }

  /// Six steps of the QP and sixteen of the offset each double the quantiser's step.
  static int step_offset_of(int qp) { return std::max(qp - kHighestQp, 0) * 16 / 6; }

  void close_mini_gop(bool at_cut) {
    const int length = static_cast<int>(inputs_.size());
    const bool is_key = at_cut || !header_.coding.p_frames ||
                        planned_ + length - 1 - last_key_ >= settings_.encoder.key_interval;
    const int qp = rate_control_ ? rate_control_->choose_qp(length) : header_.coding.key_qp;
    if (peaks_ || burst_bits_ > 0) {
      finish_pending();
      encode_to_fit(is_key, qp);
    } else {
      encode(plan(is_key, qp));
    }
    planned_ += length;
    inputs_.clear();
  }

  void encode(std::vector<FrameRecord> records) {
    note_last_frame(records[0]);
    // No more frames than this can be ready at once.
    const int helpers = std::min(threads_ - 1, static_cast<int>(records.size()) / 2);
    auto mini_gop = std::make_unique<MiniGopEncoder>(header_.coding, settings_, needs,
                                                     std::exchange(frames_, {}), std::move(records),
                                                     std::move(end_));
    end_ = mini_gop->encode_last(keys_);
    frames_.push_back(mini_gop->pass_on_last());
    finish_pending();
    pending_ = std::move(mini_gop);
    if (helpers == 0) return finish_pending();
    // The rest of this mini-GOP is coded while the next one arrives and its last frame is coded.
    for (int k = 0; k < helpers; ++k) {
      helpers_.push_back(start_thread([this] { pending_->encode_rest(); }));
    }
  }

  /// Codes the mini-GOP again, ever more coarsely, until it fits under the cap and into the link.
  void encode_to_fit(bool is_key, int qp) {
    const bool needs_key =
        !header_.coding.p_frames || planned_ == 0 || inputs_.back().marks.forces_key;
    while (true) {
      MiniGopEncoder trial(header_.coding, settings_, needs, frames_, plan(is_key, qp), end_);
      const MiniGopEnd end = trial.encode_last(keys_);
      trial.encode_rest();
      MiniGop mini_gop = trial.take();
      const std::vector<PeakLimit::FrameBits> bits = expected_bits(mini_gop);
      const double over_cap = peaks_ ? peaks_->overshoot(bits) : 0;
      double total = 0;
      for (const PeakLimit::FrameBits& frame : bits) total += frame.bits;
      const double overshoot = std::max(over_cap, burst_bits_ > 0 ? total / burst_bits_ : 0);
      const bool is_coarsest = mini_gop.is_lone_key() ? qp >= highest_key_qp()
                                                      : step_offset_of(qp) >= kHighestStepOffset;
      if (overshoot > 1 && !is_coarsest) {
        int rise = 1;
        while (rise < 12 && overshoot * RateControl::rate_factor(rise) > 0.95) ++rise;
        qp += rise;
      } else if (over_cap > 1 && is_key && !needs_key) {
        // A P frame can be as small as it must.
        is_key = false;
        qp = highest_key_qp();
      } else {
        is_over_cap_ = over_cap > 1;
        end_ = end;
        frames_.erase(frames_.begin(), frames_.end() - 1);
        note_last_frame(mini_gop.frames[0].record);
        for (size_t k = 0; peaks_ && k < bits.size(); ++k) {
          peaks_->note(bits[k]);
          if (header_.coding.feedback) places_[mini_gop.frames[k].record.number] = bits[k].place;
        }
        return deliver(std::move(mini_gop));
      }
    }
  }

  /// In coding order.
  std::vector<PeakLimit::FrameBits> expected_bits(const MiniGop& mini_gop) const {
    const std::vector<size_t> framing = framing_bits(header_, mini_gop);
    std::vector<PeakLimit::FrameBits> bits;
    for (const CodedFrame& frame : mini_gop.frames) {
      const bool is_known = !header_.coding.feedback || frame.record.entropy_coded ||
                            frame.record.kind == FrameKind::kKey;
      const double own = is_known ? 8 * static_cast<double>(frame.bytes.size())
                                  : kEstimateMargin * rate_control_->estimate(frame);
      bits.push_back({inputs_[frame.record.number - planned_].place,
                      own + static_cast<double>(framing[bits.size()])});
    }
    return bits;
  }

  void note_last_frame(const FrameRecord& record) {
    if (record.kind == FrameKind::kKey) last_key_ = record.number;
    if (record.wall_clock) last_wall_clock_ = record.wall_clock;
  }

  void finish_pending() {
    if (!pending_) return;
    pending_->encode_rest();
    helpers_.clear();
    deliver(std::exchange(pending_, nullptr)->take());
  }

  void deliver(MiniGop mini_gop) {
    if (rate_control_) rate_control_->note_coded(mini_gop);
    if (rate_control_ && !header_.coding.feedback) {
      const std::vector<size_t> framing = framing_bits(header_, mini_gop);
      for (size_t k = 0; k < framing.size(); ++k) {
        rate_control_->note_sent(mini_gop.frames[k].record.number,
                                 mini_gop.frames[k].bytes.size() + framing[k] / 8);
      }
    }
    sink_(std::move(mini_gop));
  }

  Settings settings_;
  FileHeader header_;
  KeyEncoder keys_;
  GopPlanner planner_;
  int threads_;
  bool is_for_link_;
  Sink sink_;
  std::optional<RateControl> rate_control_;
  std::optional<PeakLimit> peaks_;
  std::map<int64_t, int64_t> places_;  // By number, of the frames that `peaks_` has estimates of.
  double burst_bits_ = 0;
  bool is_over_cap_ = false;
  std::vector<Frame> frames_;  // The last frame of the last mini-GOP, and all since.
  std::vector<Input> inputs_;
  int64_t place_ = 0;    // Frames of the source so far.
  int64_t planned_ = 0;  // Frames in the mini-GOPs so far.
  int64_t last_key_ = 0;
  std::optional<int64_t> last_wall_clock_;
  MiniGopEnd end_;
  std::unique_ptr<MiniGopEncoder> pending_;
  std::vector<std::jthread> helpers_;  // Last, so that they are joined first.
};

SequenceEncoder::SequenceEncoder(const Settings& settings, const VideoFormat& video, int threads,
                                 Sink sink, bool is_for_link)
    : state_(std::make_unique<State>(settings, video, std::max(threads, 1), std::move(sink),
                                     is_for_link)) {}

SequenceEncoder::~SequenceEncoder() = default;

const FileHeader& SequenceEncoder::header() const {
  return state_->header();
}

bool SequenceEncoder::misses_bitrate() const {
  return state_->misses_bitrate();
}

void SequenceEncoder::check_bitrate(double kbps) const {
  state_->check_bitrate(kbps);
}

void SequenceEncoder::set_bitrate(double kbps) {
  state_->set_bitrate(kbps);
}

void SequenceEncoder::set_capacity(const LinkCapacity& capacity) {
  state_->set_capacity(capacity);
}

void SequenceEncoder::instruct(const RateInstruction& instruction) {
  state_->needs.instruction = instruction;
}

void SequenceEncoder::note_sent(int64_t number, size_t bytes) {
  state_->note_sent(number, bytes);
}

void SequenceEncoder::note_ideal_lengths(int64_t number, ByteSpan classes) {
  state_->initial_rates.note_ideal_lengths(number, classes);
}

void SequenceEncoder::push(Frame frame, const FrameMarks& marks) {
  state_->push(std::move(frame), marks);
}

void SequenceEncoder::finish() {
  state_->finish();
}

}  // namespace wzvc
