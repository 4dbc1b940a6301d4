#include "transform/dct.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/dct.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// Each lane holds one block, so a vector is a run of one band and the lanes are independent.

template <class D, class V>
HWY_INLINE void load_block_row(D d, const float* pixels, V* row) {
  hn::LoadInterleaved4(d, pixels, row[0], row[1], row[2], row[3]);
}

template <class D, class V>
HWY_INLINE void load_block_row(D d, const uint8_t* pixels, V* row) {
  if constexpr (hn::MaxLanes(D()) == 1) {
    for (int x = 0; x < kBlockSide; ++x) row[x] = hn::Set(d, pixels[x]);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::RebindToUnsigned<D> du;
    const hn::Repartition<uint8_t, D> d8;
    const auto low = hn::BitCast(du, hn::LoadU(d8, pixels));
    const auto high = hn::BitCast(du, hn::LoadU(d8, pixels + hn::Lanes(d8)));
    for (const int x : {0, 2}) {
      const auto pair = x == 0 ? hn::ConcatEven(du, high, low) : hn::ConcatOdd(du, high, low);
      row[x] = hn::BitCast(d, pair & hn::Set(du, 255));
      row[x + 1] = hn::BitCast(d, hn::ShiftRight<8>(pair));
    }
#endif
  }
}

/// The blocks from `pixels` on. With fewer than all bands, the compiler drops most of the work.
template <int kBands, class D, class In, class Out>
HWY_INLINE void forward_run(D d, const In* pixels, size_t stride, Out* out, size_t band_size) {
  hn::Vec<D> block[kBandCount];
#pragma GCC unroll 4
  for (int row = 0; row < kBlockSide; ++row) {
    load_block_row(d, pixels + row * stride, block + kBlockSide * row);
  }
  forward_block(block);
#pragma GCC unroll 16
  for (int band = 0; band < kBands; ++band) {
    auto value = block[kZigzag[band]];
    if constexpr (hwy::IsFloat<Out>()) value = value * hn::Set(d, dct_scale(kZigzag[band]));
    hn::StoreU(value, d, out + band * band_size);
  }
}

template <class D>
HWY_INLINE void inverse_run(D d, const Bands& bands, int x, int y, FloatPlane& plane) {
  hn::Vec<D> block[kBandCount];
  const float* in = bands.values.data() + static_cast<size_t>(y) * bands.width + x;
  for (int band = 0; band < kBandCount; ++band) {
    const auto scale = hn::Set(d, dct_scale(kZigzag[band]));
    block[kZigzag[band]] = hn::LoadU(d, in + band * bands.band_size()) * scale;
  }
  inverse_block(block);
  for (int row = 0; row < kBlockSide; ++row) {
    const auto* v = block + kBlockSide * row;
    hn::StoreInterleaved4(v[0], v[1], v[2], v[3], d,
                          &plane.at(kBlockSide * x, kBlockSide * y + row));
  }
}

template <int kBands, class Out, class In>
void forward_rows(const Grid<In>& plane, int top, BandArray<Out>& bands, int first) {
  for_each_run<Out>(bands.width, bands.height,
                    [pixels = plane.row(kBlockSide * top), out = bands[first].data(),
                     width = static_cast<size_t>(bands.width),
                     size = bands.band_size()](auto d, int x, int y) HWY_ATTR {
                      const size_t stride = kBlockSide * width;
                      forward_run<kBands>(d, pixels + kBlockSide * (y * stride + x), stride,
                                          out + y * width + x, size);
                    });
}

BandArray<int16_t> forward_integers(const Plane& plane) {
  BandArray<int16_t> bands(kBandCount, plane.width / kBlockSide, plane.height / kBlockSide,
                           Uninitialised());
  forward_rows<kBandCount>(plane, 0, bands, 0);
  return bands;
}

Bands scale_integers(const BandArray<int16_t>& integer) {
  Bands bands(integer.count, integer.width, integer.height, Uninitialised());
  for (int band = 0; band < integer.count; ++band) {
    const int16_t* in = integer[band].data();
    float* out = bands[band].data();
    const float scale = integer_unit(integer.count, band);
    for_each_vector(bands.band_size(), [=](auto d, size_t i) HWY_ATTR {
      hn::StoreU(load_coefficients(d, scale, in + i), d, out + i);
    });
  }
  return bands;
}

void forward_floats(const FloatPlane& plane, int top, int count, Bands& bands, int first) {
  if (count == 1) return forward_rows<1>(plane, top, bands, first);
  if (count <= 3) return forward_rows<3>(plane, top, bands, first);
  forward_rows<kBandCount>(plane, top, bands, first);
}

FloatPlane inverse_plane(const Bands& bands) {
  FloatPlane plane(bands.width * kBlockSide, bands.height * kBlockSide, Uninitialised());
  for_each_run<float>(bands.width, bands.height,
                      [&](auto d, int x, int y) HWY_ATTR { inverse_run(d, bands, x, y, plane); });
  return plane;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(forward_integers);
HWY_EXPORT(scale_integers);
HWY_EXPORT(forward_floats);
HWY_EXPORT(inverse_plane);

BandArray<int16_t> integer_dct(const Plane& plane) {
  return HWY_DYNAMIC_DISPATCH(forward_integers)(plane);
}

Bands to_orthonormal(const BandArray<int16_t>& integer) {
  return HWY_DYNAMIC_DISPATCH(scale_integers)(integer);
}

// The 16-bit transform has twice the lanes and half the memory traffic, which outweighs the extra
// pass for scaling.
Bands forward_dct(const Plane& plane) {
  return to_orthonormal(integer_dct(plane));
}

Bands forward_dct(const FloatPlane& plane) {
  Bands bands(kBandCount, plane.width / kBlockSide, plane.height / kBlockSide, Uninitialised());
  forward_dct(plane, 0, kBandCount, bands);
  return bands;
}

void forward_dct(const FloatPlane& plane, int top, int count, Bands& bands, int first) {
  HWY_DYNAMIC_DISPATCH(forward_floats)(plane, top, count, bands, first);
}

FloatPlane inverse_dct(const Bands& bands) {
  return HWY_DYNAMIC_DISPATCH(inverse_plane)(bands);
}

Bands plain::forward_dct(const FloatPlane& plane) {
  Bands bands(kBandCount, plane.width / kBlockSide, plane.height / kBlockSide, Uninitialised());
  for (int y = 0; y < bands.height; ++y) {
    for (int x = 0; x < bands.width; ++x) {
      float block[kBandCount];
      for (int k = 0; k < kBandCount; ++k) block[k] = plane.at(4 * x + k % 4, 4 * y + k / 4);
      HWY_NAMESPACE::forward_block(block);
      for (int band = 0; band < kBandCount; ++band) {
        bands[band][y * bands.width + x] =
            block[kZigzag[band]] * HWY_NAMESPACE::dct_scale(kZigzag[band]);
      }
    }
  }
  return bands;
}

FloatPlane plain::inverse_dct(const Bands& bands) {
  FloatPlane plane(bands.width * kBlockSide, bands.height * kBlockSide, Uninitialised());
  for (int y = 0; y < bands.height; ++y) {
    for (int x = 0; x < bands.width; ++x) {
      float block[kBandCount];
      for (int band = 0; band < kBandCount; ++band) {
        block[kZigzag[band]] =
            bands[band][y * bands.width + x] * HWY_NAMESPACE::dct_scale(kZigzag[band]);
      }
      HWY_NAMESPACE::inverse_block(block);
      for (int k = 0; k < kBandCount; ++k) plane.at(4 * x + k % 4, 4 * y + k / 4) = block[k];
    }
  }
  return plane;
}

}  // namespace wzvc
#endif
