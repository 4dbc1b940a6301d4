#include "transform/brightness.h"

#include <algorithm>
#include <array>

#include "transform/dct8.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/brightness.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void scale_band(std::span<int16_t> values, int gain, int offset, int lowest, int highest) {
  for_each_vector<int16_t>(values.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto all = [d](int value) HWY_ATTR { return hn::Set(d, static_cast<int16_t>(value)); };
    const auto old = hn::LoadU(d, &values[i]);
    const auto change = hn::MulFixedPoint15(old, all(gain * (32768 / Brightness::kGainUnit)));
    const auto scaled = hn::SaturatedAdd(old, change + all(offset));
    hn::StoreU(hn::Min(hn::Max(scaled, all(lowest)), all(highest)), d, &values[i]);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(scale_band);

/// No AC coefficient of a picture is larger: it is 255 times the sum of its positive weights.
constexpr int kMaxAc = 255 * 18;

int dc_offset(const Brightness& change, int grey_level) {
  return change.offset * (grey_level / Brightness::kOffsetUnit);
}

int scaled(int value, int gain) {
  static_assert(Brightness::kGainUnit == 1 << 8);
  return value + ((value * gain + 128) >> 8);
}

}  // namespace

int dc_per_grey_level(const BandArray<int16_t>& bands) {
  return bands.count == kBandCount8 ? 32 : 16;
}

void apply_brightness(const Brightness& change, BandArray<int16_t>& bands) {
  const auto kernel = HWY_DYNAMIC_DISPATCH(scale_band);
  const int grey_level = dc_per_grey_level(bands);
  kernel(bands[0], change.gain, dc_offset(change, grey_level), 0, 255 * grey_level);
  kernel(std::span(bands.values).subspan(bands.band_size()), change.gain, 0, -kMaxAc, kMaxAc);
}

void apply_brightness(const Brightness& change, Plane& plane) {
  constexpr int kGreyLevel = 16;
  std::array<uint8_t, 256> table{};
  for (int sample = 0; sample < 256; ++sample) {
    const int fine = scaled(kGreyLevel * sample, change.gain) + dc_offset(change, kGreyLevel);
    table[sample] = (std::clamp(fine, 0, 255 * kGreyLevel) + kGreyLevel / 2) / kGreyLevel;
  }
  for (uint8_t& sample : plane.values) sample = table[sample];
}

void plain::apply_brightness(const Brightness& change, BandArray<int16_t>& bands) {
  const int grey_level = dc_per_grey_level(bands);
  const int offset = dc_offset(change, grey_level);
  for (int band = 0; band < bands.count; ++band) {
    for (int16_t& value : bands[band]) {
      const int result = scaled(value, change.gain);
      value = static_cast<int16_t>(band == 0 ? std::clamp(result + offset, 0, 255 * grey_level)
                                             : std::clamp(result, -kMaxAc, kMaxAc));
    }
  }
}

}  // namespace wzvc
#endif
