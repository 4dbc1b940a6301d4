#include "codec/encoder/sequence_encoder.h"

#include <algorithm>
#include <thread>
#include <utility>

#include "codec/encoder/coding_header.h"
#include "codec/encoder/gop_planner.h"
#include "codec/encoder/mini_gop_encoder.h"
#include "codec/encoder/rate_control.h"
#include "codec/format/container.h"
#include "codec/frame/padding.h"
#include "support/threads/thread.h"

namespace wzvc {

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
        listed_(is_for_link           ? Listed::kAll
                : header_.format >= 3 ? Listed::kSparse
                                      : Listed::kNone),
        sink_(std::move(sink)) {
    const CodingHeader& coding = header_.coding;
    if (settings.encoder.bitrate == 0) return;
    rate_control.emplace(header_, settings.encoder.bitrate,
                         coding.p_frames ? settings.encoder.key_interval : coding.max_gop);
  }

  std::optional<RateControl> rate_control;

  const FileHeader& header() const { return header_; }

  void push(Frame frame) {
    Frame padded = pad_frame(std::move(frame), header_.coding);
    GopPlanner::Ends ends = {.current = true, .cut = true};
    if (!frames_.empty()) ends = planner_.plan(padded.luma(), frames_.back().luma());
    if (ends.previous) close_mini_gop(false);
    frames_.push_back(std::move(padded));
    if (ends.current) close_mini_gop(ends.cut);
  }

  void finish() {
    if (frames_.size() > 1) close_mini_gop(false);
    finish_pending();
  }

 private:
  std::vector<FrameRecord> plan(bool at_cut) {
    const int length = static_cast<int>(frames_.size()) - (planned_ > 0 ? 1 : 0);
    const int64_t last = planned_ + length - 1;
    const bool is_key =
        at_cut || !header_.coding.p_frames || last - last_key_ >= settings_.encoder.key_interval;
    if (is_key) last_key_ = last;
    const int qp = rate_control ? rate_control->choose_qp(length) : header_.coding.key_qp;
    std::vector<FrameRecord> records = plan_mini_gop(
        header_.coding, planned_, length, is_key ? FrameKind::kKey : FrameKind::kWynerZiv);
    for (FrameRecord& record : records) {
      record.qp = qp;
      record.timestamp = frames_.rbegin()[last - record.number].timestamp;
    }
    planned_ += length;
    return records;
  }

  void close_mini_gop(bool at_cut) {
    std::vector<FrameRecord> records = plan(at_cut);
    // No more frames than this can be ready at once.
    const int helpers = std::min(threads_ - 1, static_cast<int>(records.size()) / 2);
    auto mini_gop = std::make_unique<MiniGopEncoder>(header_.coding, settings_, listed_,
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

  void finish_pending() {
    if (!pending_) return;
    pending_->encode_rest();
    helpers_.clear();
    MiniGop mini_gop = std::exchange(pending_, nullptr)->take();
    if (rate_control) rate_control->note_coded(mini_gop);
    if (rate_control && !header_.coding.feedback) {
      const std::vector<size_t> framing = framing_bits(header_, mini_gop);
      for (size_t k = 0; k < framing.size(); ++k) {
        rate_control->note_sent(mini_gop.frames[k].record.number,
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
  Listed listed_;
  Sink sink_;
  std::vector<Frame> frames_;  // The last frame of the last mini-GOP, and all since.
  int64_t planned_ = 0;        // Frames in the mini-GOPs so far.
  int64_t last_key_ = 0;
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

void SequenceEncoder::note_sent(int64_t number, size_t bytes) {
  if (state_->rate_control) state_->rate_control->note_sent(number, bytes);
}

bool SequenceEncoder::misses_bitrate() const {
  return state_->rate_control && state_->rate_control->is_at_limit();
}

void SequenceEncoder::push(Frame frame) {
  state_->push(std::move(frame));
}

void SequenceEncoder::finish() {
  state_->finish();
}

}  // namespace wzvc
