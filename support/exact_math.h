#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

/// exp and log from basic IEEE operations in a fixed order. Those of the C library round
/// differently from version to version, which would change the decoder's requests.
/// exact_math-inl.h has the same functions, bit for bit, on vectors.
namespace wzvc::exact {

inline constexpr float kLn2 = 0.693147181F;
inline constexpr float kLog2E = 1.44269504F;
inline constexpr float kExpLimit = 80;
// ln 2 in two parts, so that a whole multiple of the first is exact.
inline constexpr float kLn2High = 0.693359375F;
inline constexpr float kLn2Low = -2.12194440e-4F;
// Adding and then subtracting this rounds a float to the nearest integer.
inline constexpr float kRounder = 12582912.0F;
inline constexpr int32_t kSqrtHalfBits = 0x3f3504f3;
inline constexpr std::array<float, 6> kExpSeries = {1 / 120.0F, 1 / 24.0F, 1 / 6.0F,
                                                    1 / 2.0F,   1,         1};
inline constexpr std::array<float, 4> kAtanhSeries = {2 / 7.0F, 2 / 5.0F, 2 / 3.0F, 2};

/// e^x, with x held to +-80. Relative error under 4e-6.
inline float exp(float x) {
  x = std::min(std::max(x, -kExpLimit), kExpLimit);
  const float octaves = (x * kLog2E + kRounder) - kRounder;
  const float rest = (x - octaves * kLn2High) - octaves * kLn2Low;
  float sum = kExpSeries[0];
  for (size_t k = 1; k < kExpSeries.size(); ++k) sum = sum * rest + kExpSeries[k];
  return sum * std::bit_cast<float>((static_cast<int32_t>(octaves) + 127) << 23);
}

/// The natural logarithm of a positive, normal x.
inline float log(float x) {
  const int32_t octaves = (std::bit_cast<int32_t>(x) - kSqrtHalfBits) >> 23;
  const auto mantissa = std::bit_cast<float>(std::bit_cast<int32_t>(x) - (octaves << 23));
  const float ratio = (mantissa - 1) / (mantissa + 1);
  const float square = ratio * ratio;
  float sum = kAtanhSeries[0];
  for (size_t k = 1; k < kAtanhSeries.size(); ++k) sum = sum * square + kAtanhSeries[k];
  return sum * ratio + static_cast<float>(octaves) * kLn2;
}

inline float log2(float x) {
  return log(x) * kLog2E;
}

/// 1 / (1 + e^-x).
inline float sigmoid(float x) {
  return 1 / (1 + exp(-x));
}

}  // namespace wzvc::exact
