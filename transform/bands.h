#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "support/buffer_pool.h"

namespace wzvc {

/// One value for each coefficient of a plane, band after band. The 4x4 transform has 16 bands and
/// the 8x8 transform has 64, each a grid with one value for each block. In the pixel domain there
/// is one band: the plane itself.
template <class T>
struct BandArray {
  int count = 0;
  int width = 0;  // Of one band's grid.
  int height = 0;
  Pooled<T> values;

  BandArray() = default;
  BandArray(int bands, int columns, int rows, T fill = T())
      : count(bands), width(columns), height(rows), values(bands * band_size(), fill) {}
  BandArray(int bands, int columns, int rows, Uninitialised /*unused*/)
      : count(bands), width(columns), height(rows), values(bands * band_size()) {}

  size_t band_size() const { return static_cast<size_t>(width) * height; }
  std::span<T> operator[](int band) { return {values.data() + band * band_size(), band_size()}; }
  std::span<const T> operator[](int band) const {
    return {values.data() + band * band_size(), band_size()};
  }

  std::span<const T> rows(int band, int top, int bottom) const {
    return (*this)[band].subspan(static_cast<size_t>(top) * width,
                                 static_cast<size_t>(bottom - top) * width);
  }

  /// These positions of one band, as a single band of one row.
  BandArray part(int band, std::span<const int32_t> positions) const {
    BandArray result(1, static_cast<int>(positions.size()), 1, Uninitialised());
    const T* const in = (*this)[band].data();
    T* out = result.values.data();
    for (const int32_t position : positions) *out++ = in[position];
    return result;
  }

  bool operator==(const BandArray&) const = default;
};

using Bands = BandArray<float>;

/// Stands for no limit in Bins. It is finite, so that arithmetic on it stays finite.
inline constexpr float kUnbounded = 1e6F;

/// What the decoder knows for certain: each coefficient lies between `low` and `high`.
struct Bins {
  Bands low;
  Bands high;
  /// For each band: whether it has been decoded. If not, its limits are -+kUnbounded.
  std::vector<bool> decoded;
  /// The bands below this have limits at the positions of the interleaved passes so far.
  int begun_bands = 0;
};

}  // namespace wzvc
