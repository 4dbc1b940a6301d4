#include "codec/encoder/noise_shaping.h"

#include <algorithm>
#include <cstdlib>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/encoder/noise_shaping.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#ifndef WZVC_CODEC_ENCODER_NOISE_SHAPING_ONCE
#define WZVC_CODEC_ENCODER_NOISE_SHAPING_ONCE
namespace wzvc {
namespace {

constexpr int kSide = 8;
constexpr int kShareBits = 6;
/// A block has moved if it has changed by this many times the last key frame's error.
constexpr double kMovedRatio = 3;

struct Planes {
  const Plane& now;
  const Plane& last;
  const Plane& decoded;
};

/// From a block's sums of absolute differences.
int16_t share_of(int change, int error, double strength) {
  const double stillness = 1 - change / (kMovedRatio * (error + 1));
  return static_cast<int16_t>(std::max(stillness, 0.0) * strength * (1 << kShareBits));
}

void shape_block(const Planes& in, double strength, int left, int top, Plane& shaped) {
  int change = 0;
  int error = 0;
  for (int k = 0; k < kSide * kSide; ++k) {
    const int x = left + k % kSide;
    const int y = top + k / kSide;
    change += std::abs(in.now.at(x, y) - in.last.at(x, y));
    error += std::abs(in.decoded.at(x, y) - in.last.at(x, y));
  }
  const int share = share_of(change, error, strength);
  for (int k = 0; k < kSide * kSide; ++k) {
    const int x = left + k % kSide;
    const int y = top + k / kSide;
    const int missed = share * (in.last.at(x, y) - in.decoded.at(x, y)) + (1 << (kShareBits - 1));
    shaped.at(x, y) = std::clamp(in.now.at(x, y) + (missed >> kShareBits), 0, 255);
  }
}

void shape_blocks(const Planes& in, double strength, Plane& shaped) {
  for (int top = 0; top < shaped.height; top += kSide) {
    for (int left = 0; left < shaped.width; left += kSide) {
      shape_block(in, strength, left, top, shaped);
    }
  }
}

}  // namespace
}  // namespace wzvc
#endif

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

#if HWY_TARGET == HWY_SCALAR
void shape_plane(const Planes& in, double strength, Plane& shaped) {
  shape_blocks(in, strength, shaped);
}
#else
/// A row of a block is one vector.
void shape_plane(const Planes& in, double strength, Plane& shaped) {
  const hn::Full64<uint8_t> bytes;
  const hn::Full128<int16_t> d;
  const size_t width = shaped.width;
  const uint8_t* const now = in.now.row(0);
  const uint8_t* const last = in.last.row(0);
  const uint8_t* const decoded = in.decoded.row(0);
  uint8_t* const out = shaped.row(0);
  const auto load = [&](const uint8_t* from)
                        HWY_ATTR { return hn::PromoteTo(d, hn::LoadU(bytes, from)); };
  const auto total = [&](auto sums) HWY_ATTR { return hn::GetLane(hn::SumOfLanes(d, sums)); };
  for (size_t top = 0; top < shaped.size(); top += kSide * width) {
    for (size_t corner = top; corner < top + width; corner += kSide) {
      hn::Vec<decltype(d)> missed[kSide];
      auto change = hn::Zero(d);
      auto error = change;
#pragma GCC unroll 8
      for (size_t y = 0; y < kSide; ++y) {
        const auto wanted = load(last + corner + y * width);
        missed[y] = wanted - load(decoded + corner + y * width);
        change = change + hn::Abs(load(now + corner + y * width) - wanted);
        error = error + hn::Abs(missed[y]);
      }
      const auto share = hn::Set(d, share_of(total(change), total(error), strength));
#pragma GCC unroll 8
      for (size_t y = 0; y < kSide; ++y) {
        const auto step =
            hn::ShiftRight<kShareBits>(share * missed[y] + hn::Set(d, 1 << (kShareBits - 1)));
        hn::StoreU(hn::DemoteTo(bytes, load(now + corner + y * width) + step), bytes,
                   out + corner + y * width);
      }
    }
  }
}
#endif

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(shape_plane);

Frame shape_with(decltype(shape_blocks)* kernel, const Frame& frame, const Frame& last,
                 const Frame& last_decoded, double strength) {
  Frame shaped = frame;
  for (size_t k = 0; k < shaped.planes.size(); ++k) {
    kernel({frame.planes[k], last.planes[k], last_decoded.planes[k]}, strength, shaped.planes[k]);
  }
  return shaped;
}

}  // namespace

Frame shape_noise(const Frame& frame, const Frame& last, const Frame& last_decoded,
                  double strength) {
  return shape_with(HWY_DYNAMIC_DISPATCH(shape_plane), frame, last, last_decoded, strength);
}

Frame plain::shape_noise(const Frame& frame, const Frame& last, const Frame& last_decoded,
                         double strength) {
  return shape_with(shape_blocks, frame, last, last_decoded, strength);
}

}  // namespace wzvc
#endif
