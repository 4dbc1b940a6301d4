#include "transform/quantiser.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "transform/dct.h"

namespace wzvc {

Quantiser Quantiser::uniform(int bits, float range, float shift) {
  return {.step = range / static_cast<float>(1 << bits),
          .bits = bits,
          .shift = shift,
          .lowest = shift,
          .highest = range + shift};
}

Quantiser Quantiser::symmetric(int bits, int range) {
  const auto limit = static_cast<float>(std::max(range, 1));
  return {.step = 2 * limit / static_cast<float>((1 << bits) - 1),
          .bits = bits,
          .bias = 1 << (bits - 1),
          .lowest = -limit,
          .highest = limit};
}

Quantiser Quantiser::dead_zone(float step, float rounding, int bits) {
  return {.step = step, .rounding = rounding, .bits = bits, .bias = (1 << bits) / 2};
}

int signed_bits(int lowest, int highest) {
  if (lowest == 0 && highest == 0) return 0;
  return 1 +
         static_cast<int>(std::bit_width(static_cast<unsigned>(std::max(-lowest - 1, highest))));
}

int matrix_bits(int quality, int band) {
  // The base-2 logarithm of the number of levels, row by row.
  static constexpr std::array<std::array<uint8_t, kBandCount>, 8> kBits = {{
      {4, 3, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
      {5, 3, 0, 0, 3, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0},
      {5, 3, 2, 0, 3, 2, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0},
      {5, 4, 3, 2, 4, 3, 2, 0, 3, 2, 0, 0, 2, 0, 0, 0},
      {5, 4, 3, 2, 4, 3, 2, 2, 3, 2, 2, 0, 2, 2, 0, 0},
      {6, 4, 3, 3, 4, 3, 3, 2, 3, 3, 2, 2, 3, 2, 2, 0},
      {6, 5, 4, 3, 5, 4, 3, 2, 4, 3, 2, 2, 3, 2, 2, 0},
      {7, 6, 5, 4, 6, 5, 4, 3, 5, 4, 3, 2, 4, 3, 2, 0},
  }};
  return kBits.at(quality - 1)[kZigzag[band]];
}

float h264_step(int qp, bool chroma) {
  static constexpr std::array<float, 6> kSteps = {0.625F, 0.6875F, 0.8125F, 0.875F, 1, 1.125F};
  // H.264 table 8-15: from 30 up, the chroma QP lags the luma QP.
  static constexpr std::array<int, 22> kChromaQps = {29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36,
                                                     36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39};
  if (chroma && qp >= 30) qp = kChromaQps.at(qp - 30);
  return kSteps[qp % 6] * static_cast<float>(1 << (qp / 6));
}

int plain::quantise(const Quantiser& quantiser, float value) {
  const auto size = static_cast<int>(std::abs(value) * (1 / quantiser.step) + quantiser.rounding);
  return value < 0 ? -size : size;
}

float plain::lower_edge(const Quantiser& quantiser, int level) {
  const auto index = static_cast<float>(std::clamp(level, 0, 1 << quantiser.bits) - quantiser.bias);
  const float steps = index > 0 ? index - quantiser.rounding : index - (1 - quantiser.rounding);
  return std::clamp(steps * quantiser.step + quantiser.shift, quantiser.lowest, quantiser.highest);
}

}  // namespace wzvc
