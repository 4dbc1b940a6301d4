#include "codec/encoder/rate_control.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "codec/encoder/key_encoder.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// The natural logarithm of the rate falls by this much for each step of the QP.
constexpr float kRateSlope = 0.135F;
/// An excess is paid back over this time, or over the next mini-GOP if that is longer.
constexpr double kRepaySeconds = 2;
/// The time constant of the running averages of the content and of the bits for an index.
constexpr double kMemorySeconds = 1;
/// The QP moves by at most 1 in this time, so that the eye does not see it move. At the start, and
/// when the rate is far off, it may move in every frame.
constexpr double kSecondsForStep = 0.25;
constexpr int kFarOff = 4;
/// Bits not spent are kept for this long at most: a link cannot store them.
constexpr double kMostSavedSeconds = 2;
/// A frame costs about as much as this many indices even if it has none.
constexpr double kIndicesForFrame = 30;
constexpr double kFirstBitsForIndex = 2.5;
/// Key frames further apart than this are saved up for, and not counted as the usual cost.
constexpr int kRareKeys = 16;

/// The mean rate stays at this part of a ceiling, which leaves room for the larger frames.
constexpr double kShareOfCeiling = 0.85;
constexpr double kNoCeiling = 1e12;
constexpr double kUsualBitsForPixel = 0.2;

}  // namespace

RateControl::RateControl(const FileHeader& header, double kbps, int key_interval)
    : format_(header.format),
      fps_(header.coding.video.rate.value()),
      target_(1000 * kbps / fps_),
      ceiling_(kNoCeiling),
      frame_bits_(kbps > 0 ? target_ : kNoCeiling),
      key_interval_(key_interval),
      first_qp_(header.coding.key_qp),
      // Only key frames are held within the range of x264.
      highest_qp_(format_ >= 3 && header.coding.p_frames
                      ? 51
                      : std::min(first_qp_ + KeyEncoder::kQpRange, 51)),
      qp_(header.coding.key_qp),
      wz_bits_(kbps > 0
                   ? target_
                   : kUsualBitsForPixel * header.coding.video.width * header.coding.video.height),
      wz_indices_(wz_bits_ / kFirstBitsForIndex) {}

double RateControl::rate_factor(int qp_change) {
  return exact::exp(-kRateSlope * static_cast<float>(qp_change));
}

void RateControl::set_target(double kbps) {
  target_ = 1000 * kbps / fps_;
  known_excess_ = 0;
  update_frame_bits();
}

void RateControl::set_ceiling(double kbps) {
  ceiling_ = kbps > 0 ? 1000 * kbps / fps_ : kNoCeiling;
  update_frame_bits();
}

void RateControl::update_frame_bits() {
  frame_bits_ = std::min(target_ > 0 ? target_ : kNoCeiling, kShareOfCeiling * ceiling_);
  known_excess_ = std::max(known_excess_, -kMostSavedSeconds * fps_ * frame_bits_);
}

double RateControl::estimate(const CodedFrame& frame) const {
  return (frame.nonzero_indices + kIndicesForFrame) * bits_for_index();
}

int RateControl::first_qp(const VideoFormat& video, double kbps) {
  // Typical content takes kUsualBitsForPixel at this QP.
  constexpr float kUsualQp = 29;
  const double per_pixel = 1000 * kbps / video.rate.value() / video.width / video.height;
  const float qp =
      kUsualQp - exact::log(static_cast<float>(per_pixel / kUsualBitsForPixel)) / (2 * kRateSlope);
  return static_cast<int>(std::clamp(qp, 16.0F, 38.0F));
}

double RateControl::excess() const {
  double sum = known_excess_;
  for (const auto& [number, frame] : pending_) {
    sum += frame.known_bits + frame.indices * bits_for_index() - frame_bits_;
  }
  // Half of the next key frame is saved before it, and the rest paid back after it.
  if (key_interval_ > kRareKeys)
    sum += last_key_bits_ / 2 * static_cast<double>(since_key_) / key_interval_;
  return sum;
}

int RateControl::choose_qp(int length) {
  if (usual_frames_ == 0) return qp_;
  const double usual = (usual_key_bits_ + usual_indices_ * bits_for_index()) / usual_frames_;
  const double allowed =
      std::clamp(frame_bits_ - excess() / std::max<double>(kRepaySeconds * fps_, length),
                 frame_bits_ / 4, std::min(frame_bits_ * 2, kShareOfCeiling * ceiling_));
  double wanted = first_qp_ + exact::log(static_cast<float>(usual / allowed)) / kRateSlope;
  if (target_ == 0) wanted = std::max<double>(wanted, first_qp_);
  since_change_ += length;
  auto most = static_cast<int>(static_cast<double>(since_change_) / (kSecondsForStep * fps_));
  if (static_cast<double>(frames_) < fps_ || std::abs(wanted - qp_) > kFarOff)
    most = std::max(most, length);
  // A long mini-GOP gives few chances to correct the rate. Format 2 keeps its released bytes.
  const int largest = format_ >= 3 ? std::max(kFarOff, length / 4) : kFarOff;
  most = std::min(most, length > 1 ? largest : 1);
  // Frames over a ceiling would be late, so the QP then rises at once.
  if (usual * rate_factor(qp_ - first_qp_) > ceiling_ && wanted > qp_)
    most = std::max(most, kFarOff);
  // Hysteresis: the QP moves only if it is at least 1 / 1.4 of a step off.
  const auto change =
      static_cast<int>(std::clamp<double>(std::trunc((wanted - qp_) * 1.4), -most, most));
  const auto distance = static_cast<int>(std::lround(std::abs(wanted - qp_)));
  const int free = qp_ + std::clamp(change, -distance, distance);
  const int next = std::clamp(free, std::max(first_qp_ - KeyEncoder::kQpRange, 1), highest_qp_);
  is_at_limit_ = next != free || (is_at_limit_ && next == qp_);
  if (next != qp_) since_change_ = 0;
  return qp_ = next;
}

void RateControl::note_coded(const MiniGop& mini_gop) {
  const double kept = exact::exp(static_cast<float>(-mini_gop.length() / (kMemorySeconds * fps_)));
  usual_key_bits_ *= kept;
  usual_indices_ *= kept;
  usual_frames_ *= kept;
  since_key_ += mini_gop.length();
  for (const CodedFrame& frame : mini_gop.frames) {
    const double to_first_qp = rate_factor(first_qp_ - frame.record.qp);
    Pending& pending = pending_[frame.record.number];
    if (frame.record.kind == FrameKind::kKey) {
      last_key_bits_ = pending.known_bits = 8 * static_cast<double>(frame.bytes.size());
      // Scene cuts may come far more often than the interval. Format 2 keeps its released bytes.
      const int64_t distance = std::exchange(since_key_, 0);
      const bool is_rare =
          (format_ >= 3 ? std::min<int64_t>(distance, key_interval_) : key_interval_) > kRareKeys;
      if (is_rare || (frames_ == 0 && key_interval_ > 1)) continue;
    } else {
      pending.indices = frame.nonzero_indices + kIndicesForFrame;
    }
    usual_key_bits_ += pending.known_bits * to_first_qp;
    usual_indices_ += pending.indices * to_first_qp;
    ++usual_frames_;
  }
  frames_ += mini_gop.length();
}

void RateControl::note_sent(int64_t number, size_t bytes) {
  const auto frame = pending_.extract(number);
  if (frame.empty()) return;
  const double bits = 8 * static_cast<double>(bytes);
  known_excess_ =
      std::max(known_excess_ + bits - frame_bits_, -kMostSavedSeconds * fps_ * frame_bits_);
  if (frame.mapped().indices == 0) return;
  const double kept = exact::exp(static_cast<float>(-0.5 / (kMemorySeconds * fps_)));
  wz_bits_ = wz_bits_ * kept + bits;
  wz_indices_ = wz_indices_ * kept + frame.mapped().indices;
}

}  // namespace wzvc
