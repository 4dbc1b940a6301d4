#include "transform/dct8.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/dct8.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

// Each lane holds one block, so a vector is a run of one band and the lanes are independent.

constexpr size_t kSide = kBlockSide8;

/// For each place in a block, what makes its coefficient orthonormal.
constexpr auto kScales = [] {
  // The basis vectors have squared lengths of 8, 289 / 32 and 5.
  constexpr std::array kInverseLengths = {0.35355339059, 0.33275613232, 0.4472135955,
                                          0.33275613232};
  std::array<float, kBandCount8> scales{};
  for (int place = 0; place < kBandCount8; ++place) {
    scales[place] = static_cast<float>(kInverseLengths[place % 4] * kInverseLengths[place / 8 % 4]);
  }
  return scales;
}();

/// kScales for samples that were doubled, to units of kIntegerUnit8, with 15 fraction bits.
constexpr auto kIntegerScales = [] {
  std::array<int16_t, kBandCount8> scales{};
  for (int place = 0; place < kBandCount8; ++place) {
    scales[place] = static_cast<int16_t>((static_cast<int>(kScales[place] * (1 << 17)) + 1) / 2);
  }
  return scales;
}();

template <int kShift, class V>
HWY_INLINE V shifted(V value) {
  if constexpr (hwy::IsFloat<hn::TFromV<V>>()) {
    return value * hn::Set(hn::DFromV<V>(), 1.0F / (1 << kShift));
  } else {
    return hn::ShiftRight<kShift>(value);
  }
}

template <class V>
HWY_INLINE V one_and_a_half(V value) {
  return value + shifted<1>(value);
}

/// Reads eight values that are `kStride` apart.
template <size_t kStride, class V>
HWY_INLINE void forward_line8(const V* in, V* out) {
  V sums[4];
  V differences[4];
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) {
    sums[k] = in[k * kStride] + in[(7 - k) * kStride];
    differences[k] = in[k * kStride] - in[(7 - k) * kStride];
  }
  const V even[] = {sums[0] + sums[3], sums[1] + sums[2], sums[0] - sums[3], sums[1] - sums[2]};
  const V odd[] = {differences[1] + differences[2] + one_and_a_half(differences[0]),
                   differences[0] - differences[3] - one_and_a_half(differences[2]),
                   differences[0] + differences[3] - one_and_a_half(differences[1]),
                   differences[1] - differences[2] + one_and_a_half(differences[3])};
  out[0] = even[0] + even[1];
  out[1] = odd[0] + shifted<2>(odd[3]);
  out[2] = even[2] + shifted<1>(even[3]);
  out[3] = odd[1] + shifted<2>(odd[2]);
  out[4] = even[0] - even[1];
  out[5] = odd[2] - shifted<2>(odd[1]);
  out[6] = shifted<1>(even[2]) - even[3];
  out[7] = shifted<2>(odd[0]) - odd[3];
}

/// The transpose of forward_line8(). Writes eight values that are `kStride` apart.
template <size_t kStride, class V>
HWY_INLINE void inverse_line8(const V* in, V* out) {
  const V even[] = {in[0] + in[4], in[0] - in[4], in[2] + shifted<1>(in[6]),
                    shifted<1>(in[2]) - in[6]};
  const V odd[] = {in[1] + shifted<2>(in[7]), in[3] - shifted<2>(in[5]), shifted<2>(in[3]) + in[5],
                   shifted<2>(in[1]) - in[7]};
  const V sums[] = {even[0] + even[2], even[1] + even[3], even[1] - even[3], even[0] - even[2]};
  const V differences[] = {
      one_and_a_half(odd[0]) + odd[1] + odd[2], odd[0] - one_and_a_half(odd[2]) + odd[3],
      odd[0] - one_and_a_half(odd[1]) - odd[3], odd[2] - odd[1] + one_and_a_half(odd[3])};
#pragma GCC unroll 4
  for (size_t k = 0; k < 4; ++k) {
    out[k * kStride] = sums[k] + differences[k];
    out[(7 - k) * kStride] = sums[k] - differences[k];
  }
}

template <class D, class V>
HWY_INLINE void load_row(D d, const float* pixels, V* row) {
  hn::LoadInterleaved4(d, pixels, row[0], row[1], row[2], row[3]);
  hn::LoadInterleaved4(d, pixels + 4 * hn::Lanes(d), row[4], row[5], row[6], row[7]);
#if HWY_TARGET != HWY_SCALAR
  if constexpr (hn::MaxLanes(D()) > 1) {
    // The left and the right halves of the blocks are still in alternate lanes.
#pragma GCC unroll 4
    for (size_t x = 0; x < 4; ++x) {
      const V left = hn::ConcatEven(d, row[x + 4], row[x]);
      row[x + 4] = hn::ConcatOdd(d, row[x + 4], row[x]);
      row[x] = left;
    }
  }
#endif
}

/// Doubles the samples, so that the shifts of the butterflies lose less.
template <class D, class V>
HWY_INLINE void load_row(D d, const uint8_t* pixels, V* row) {
  if constexpr (hn::MaxLanes(D()) == 1) {
    for (size_t x = 0; x < kSide; ++x) row[x] = hn::Set(d, static_cast<int16_t>(2 * pixels[x]));
  } else {
    const hn::RebindToUnsigned<D> du;
    hn::Vec<decltype(du)> pairs[4];
    hn::LoadInterleaved4(du, reinterpret_cast<const uint16_t*>(pixels), pairs[0], pairs[1],
                         pairs[2], pairs[3]);
#pragma GCC unroll 4
    for (size_t k = 0; k < 4; ++k) {
      row[2 * k] = hn::BitCast(d, hn::ShiftLeft<1>(pairs[k]) & hn::Set(du, 510));
      row[2 * k + 1] = hn::BitCast(d, hn::ShiftRight<7>(pairs[k]) & hn::Set(du, 510));
    }
  }
}

template <class D, class V>
HWY_INLINE void store_row(D d, V* row, float* pixels) {
  const size_t lanes = hn::Lanes(d);
  for (size_t x = 0; x < 4; ++x) {
    float halves[2 * hn::MaxLanes(D())];
    hn::StoreInterleaved2(row[x], row[x + 4], d, halves);
    row[x] = hn::LoadU(d, halves);
    row[x + 4] = hn::LoadU(d, halves + lanes);
  }
  hn::StoreInterleaved4(row[0], row[1], row[2], row[3], d, pixels);
  hn::StoreInterleaved4(row[4], row[5], row[6], row[7], d, pixels + 4 * lanes);
}

/// The lowest `kFrequencies` frequencies in both directions, of the blocks from `pixels` on.
template <size_t kFrequencies, class D, class In, class Out>
HWY_INLINE void forward_run8(D d, const In* pixels, size_t stride, Out* out, size_t band_size) {
  hn::Vec<D> rows[kBandCount8];
  hn::Vec<D> line[kSide];
#pragma GCC unroll 1
  for (size_t y = 0; y < kSide; ++y) {
    load_row(d, pixels + y * stride, line);
    forward_line8<1>(line, rows + y * kSide);
  }
#pragma GCC unroll 1
  for (size_t x = 0; x < kFrequencies; ++x) {
    forward_line8<kSide>(rows + x, line);
#pragma GCC unroll 8
    for (size_t y = 0; y < kFrequencies; ++y) {
      const size_t place = y * kSide + x;
      Out* const to = out + kBandAt8[place] * band_size;
      if constexpr (hwy::IsFloat<Out>()) {
        hn::StoreU(line[y] * hn::Set(d, kScales[place]), d, to);
      } else {
        hn::StoreU(hn::MulFixedPoint15(line[y], hn::Set(d, kIntegerScales[place])), d, to);
      }
    }
  }
}

template <size_t kFrequencies, class In, class Out>
void forward_rows8(const Grid<In>& plane, int top, BandArray<Out>& bands) {
  for_each_run<Out>(bands.width, bands.height,
                    [pixels = plane.row(kBlockSide8 * top), out = bands.values.data(),
                     width = static_cast<size_t>(bands.width),
                     size = bands.band_size()](auto d, int x, int y) HWY_ATTR {
                      const size_t stride = kSide * width;
                      forward_run8<kFrequencies>(d, pixels + kSide * (y * stride + x), stride,
                                                 out + y * width + x, size);
                    });
}

void forward_floats8(const FloatPlane& plane, int top, Bands& bands) {
  if (bands.count == kBandCount8) return forward_rows8<kSide>(plane, top, bands);
  forward_rows8<kSide / 2>(plane, top, bands);
}

void forward_integers8(const Plane& plane, BandArray<int16_t>& bands) {
  forward_rows8<kSide>(plane, 0, bands);
}

void inverse_plane8(const Bands& bands, FloatPlane& plane) {
  for_each_run<float>(bands.width, bands.height, [&](auto d, int left, int top) HWY_ATTR {
    const float* in = bands.values.data() + static_cast<size_t>(top) * bands.width + left;
    hn::Vec<decltype(d)> rows[kBandCount8];
    hn::Vec<decltype(d)> line[kSide];
#pragma GCC unroll 1
    for (size_t x = 0; x < kSide; ++x) {
#pragma GCC unroll 8
      for (size_t y = 0; y < kSide; ++y) {
        const size_t place = y * kSide + x;
        line[y] =
            hn::LoadU(d, in + kBandAt8[place] * bands.band_size()) * hn::Set(d, kScales[place]);
      }
      inverse_line8<kSide>(line, rows + x);
    }
#pragma GCC unroll 1
    for (int y = 0; y < kBlockSide8; ++y) {
      inverse_line8<1>(rows + y * kSide, line);
      store_row(d, line, &plane.at(kBlockSide8 * left, kBlockSide8 * top + y));
    }
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(forward_floats8);
HWY_EXPORT(forward_integers8);
HWY_EXPORT(inverse_plane8);

Bands forward_dct8(const FloatPlane& plane) {
  Bands bands(kBandCount8, plane.width / kBlockSide8, plane.height / kBlockSide8, Uninitialised());
  forward_dct8(plane, 0, bands);
  return bands;
}

void forward_dct8(const FloatPlane& plane, int top, Bands& bands) {
  HWY_DYNAMIC_DISPATCH(forward_floats8)(plane, top, bands);
}

FloatPlane inverse_dct8(const Bands& bands) {
  FloatPlane plane(bands.width * kBlockSide8, bands.height * kBlockSide8, Uninitialised());
  HWY_DYNAMIC_DISPATCH(inverse_plane8)(bands, plane);
  return plane;
}

BandArray<int16_t> integer_dct8(const Plane& plane) {
  BandArray<int16_t> bands(kBandCount8, plane.width / kBlockSide8, plane.height / kBlockSide8,
                           Uninitialised());
  HWY_DYNAMIC_DISPATCH(forward_integers8)(plane, bands);
  return bands;
}

}  // namespace wzvc
#endif
