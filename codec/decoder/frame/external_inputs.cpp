#include "codec/decoder/frame/external_inputs.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "support/crc32.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr size_t kCheckSize = 2;

Bytes short_check(uint32_t crc) {
  return {static_cast<uint8_t>(crc), static_cast<uint8_t>(crc >> 8)};
}

}  // namespace

ExternalInputs::ExternalInputs(FrameTask& task, FrameChannel& channel)
    : task_(task), channel_(channel) {}

Bytes ExternalInputs::take_recorded(size_t count) {
  if (!task_.header->feedback || channel_.takes_any_request()) return {};
  // An entropy-coded frame that comes from a buffer or a link has no header, and so gives nothing.
  return pack_bits(channel_.header(8 * count));
}

void ExternalInputs::refuse_replay(const char* what) const {
  fail<UsageError>(
      "the {} for frame {} is not what the stream was received with; it replays only with the same "
      "function",
      what, task_.record->number);
}

FloatPlane ExternalInputs::settle(const FloatPlane& given, float scale, const char* name,
                                  Bytes& checked) const {
  FloatPlane padded(task_.header->padded_width(), task_.header->padded_height(), Uninitialised());
  for (int y = 0; y < padded.height; ++y) {
    for (int x = 0; x < padded.width; ++x) {
      const float value = given.clamped(x, y);
      if (!std::isfinite(value)) {
        fail(ErrorKind::kBadCall, "the {} for frame {} has {} at x={}, y={}", name,
             task_.record->number, value, x, y);
      }
      const auto fixed_point =
          static_cast<int>(std::lround(scale * std::clamp(value, 0.0F, 255.0F)));
      padded.at(x, y) = static_cast<float>(fixed_point) / scale;
      put_number(checked, fixed_point);
    }
  }
  return padded;
}

void ExternalInputs::add_side_info(const ExternalPicture& picture) {
  Bytes checked;
  luma_ = settle(picture.luma, 16, "side information", checked);
  task_.external = &luma_;
  if (picture.sigma.size() > 0) {
    sigma_ = settle(picture.sigma, 64, "sigma", checked);
    task_.external_sigma = &sigma_;
  }
  const Bytes check = short_check(crc32(checked));
  const Bytes recorded = take_recorded(kCheckSize);
  if (!recorded.empty() && recorded != check) refuse_replay("side information");
  checks_.insert(checks_.end(), check.begin(), check.end());
}

void ExternalInputs::settle(NoiseQuery& query) {
  constexpr float kLargest = 8192;
  Bytes checked;
  for (size_t i = 0; i < query.mean.values.size(); ++i) {
    float& mean = query.mean.values[i];
    float& scale = query.scale.values[i];
    if (!std::isfinite(mean) || !std::isfinite(scale) || scale < 0) {
      fail(ErrorKind::kBadCall,
           "the noise model gave frame {} a mean of {} and a scale of {}; both must be finite, and "
           "the scale not negative",
           task_.record->number, mean, scale);
    }
    // Sixteenths of the mean, and ten bits of the scale.
    mean = std::round(16 * std::clamp(mean, -kLargest, kLargest)) / 16;
    const uint32_t rounded =
        (std::bit_cast<uint32_t>(std::abs(std::min(scale, kLargest))) + (1U << 12)) >> 13;
    scale = std::bit_cast<float>(rounded << 13);
    put_number(checked, std::lround(16 * (mean + kLargest)));
    put_number(checked, rounded);
  }
  noise_check_ = crc32(checked, noise_check_);
}

void ExternalInputs::add_noise_model(
    const std::function<void(const FrameRecord&, NoiseQuery&)>& model) {
  noise_ = [this, &model](NoiseQuery& query) {
    model(*task_.record, query);
    settle(query);
  };
  task_.external_noise = &noise_;
  recorded_noise_check_ = take_recorded(kCheckSize);
  noise_check_at_ = checks_.size();
  checks_.resize(checks_.size() + kCheckSize);
}

void ExternalInputs::add_view(const ViewPicture* now, const ViewPicture* before,
                              const ViewPicture* after) {
  // Without syndromes a view saves no bits, and its check would cost some.
  if (!task_.header->feedback || task_.record->entropy_coded) return;
  uint8_t check = 0;  // Stands for a view that was not used.
  if (now != nullptr && before != nullptr && after != nullptr) {
    Bytes all;
    for (const ViewPicture* picture : {now, before, after}) put_crc(all, picture->check);
    check = static_cast<uint8_t>(1 + crc32(all) % 255);
  }
  const Bytes recorded = take_recorded(1);
  if (recorded == Bytes{0}) check = 0;
  if (!recorded.empty() && recorded[0] != check) {
    fail<UsageError>(
        "the other view has {} for frame {}; the stream replays only with the very pictures that "
        "it was received with, in the same order of views",
        check == 0 ? "no picture" : "changed", task_.record->number);
  }
  checks_.push_back(check);
  if (check == 0) return;
  views_.push_back({&now->luma, &before->luma, &after->luma});
  task_.references.views = views_;
}

DecodedFrame ExternalInputs::decode(const RequestContext& context) {
  const bool replays_noise = !recorded_noise_check_.empty();
  DecodedFrame frame = [&] {
    try {
      return decode_frame(task_, channel_, context);
    } catch (const DamageError&) {
      // Another model asks for other bits than the stream holds, before its check is complete.
      if (replays_noise) refuse_replay("noise model");
      throw;
    }
  }();
  if (noise_) {
    const Bytes check = short_check(noise_check_);
    if (replays_noise && recorded_noise_check_ != check) refuse_replay("noise model");
    std::ranges::copy(check, &checks_[noise_check_at_]);
  }
  if (!task_.header->feedback) return frame;
  frame.transcript.insert(frame.transcript.begin(), checks_.begin(), checks_.end());
  frame.report.bits.check += 8 * checks_.size();
  return frame;
}

}  // namespace wzvc
