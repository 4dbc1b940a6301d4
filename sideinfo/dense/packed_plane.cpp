#include "sideinfo/dense/packed_plane.h"

#include "support/threads/parallel.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/dense/packed_plane.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sideinfo/dense/plane_math-inl.h"
#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

/// Four words from each of these starts: those of lane 0 of every block of four lanes.
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const int32_t* words, const int32_t* starts) {
  if constexpr (hn::MaxLanes(D()) <= 4) {
    return hn::LoadU(d, words + starts[0]);
  } else {
#if HWY_TARGET != HWY_SCALAR
    const hn::Half<D> half;
    return hn::Combine(d, load_blocks(half, words, starts + hn::MaxLanes(D()) / 2),
                       load_blocks(half, words, starts));
#endif
  }
}

/// The words at each index, and the two to their right. Gathers are slower.
template <class D, class V>
HWY_INLINE void load_columns(D d, const int32_t* words, V index, V* columns) {
  if constexpr (hn::MaxLanes(D()) < 4) {
    for (int k = 0; k < 3; ++k) columns[k] = hn::GatherIndex(d, words + k, index);
  } else {
#if HWY_TARGET != HWY_SCALAR
    HWY_ALIGN int32_t starts[hn::MaxLanes(D())];
    hn::Store(index, d, starts);
    V lane[4];
    for (int k = 0; k < 4; ++k) lane[k] = load_blocks(d, words, starts + k);
    const V even = hn::InterleaveLower(d, lane[0], lane[2]);
    const V odd = hn::InterleaveLower(d, lane[1], lane[3]);
    columns[0] = hn::InterleaveLower(d, even, odd);
    columns[1] = hn::InterleaveUpper(d, even, odd);
    columns[2] = hn::InterleaveLower(d, hn::InterleaveUpper(d, lane[0], lane[2]),
                                     hn::InterleaveUpper(d, lane[1], lane[3]));
#endif
  }
}

template <int kRow, class D, class V>
HWY_INLINE hn::Vec<D> pixel(D d, V word) {
  if constexpr (kRow > 0) word = hn::ShiftRight<8 * kRow>(word);
  if constexpr (kRow < 2) word = hn::And(word, hn::Set(hn::RebindToSigned<D>(), 255));
  return hn::ConvertTo(d, word);
}

/// The cell of 2x2 samples, in reading order and less PackedPlane::kLeast, whose first lies at
/// (x, y) or at the nearest place inside the plane.
template <class D, class V>
HWY_INLINE void sample_cell(D d, const PackedPlane& plane, V x, V y, V* cell) {
  const hn::RebindToSigned<D> di;
  x = hn::Clamp(x, hn::Zero(d), hn::Set(d, plane.width - 1));
  y = hn::Clamp(y, hn::Zero(d), hn::Set(d, plane.height - 1));
  const auto column = truncate(di, x);
  const auto row = truncate(di, y);
  const V across = x - hn::ConvertTo(d, column);
  const V down = y - hn::ConvertTo(d, row);
  hn::Vec<decltype(di)> words[3];
  load_columns(di, plane.words.row(0), row * hn::Set(di, plane.words.width) + column, words);
  const auto between = [](V a, V b, V share) HWY_ATTR { return a + (b - a) * share; };
#pragma GCC unroll 2
  for (int k = 0; k < 2; ++k) {
    const V top = between(pixel<0>(d, words[k]), pixel<0>(d, words[k + 1]), across);
    const V middle = between(pixel<1>(d, words[k]), pixel<1>(d, words[k + 1]), across);
    const V bottom = between(pixel<2>(d, words[k]), pixel<2>(d, words[k + 1]), across);
    cell[k] = between(top, middle, down);
    cell[2 + k] = between(middle, bottom, down);
  }
}

FloatPlane warp_packed(const PackedPlane& source, const Flow& flow, float factor) {
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  for (int y = 0; y < result.height; ++y) {
    cover(result.width, [&](auto d, int x) HWY_ATTR {
      const auto u = hn::LoadU(d, &flow.x.at(x, y)) * hn::Set(d, factor);
      const auto v = hn::LoadU(d, &flow.y.at(x, y)) * hn::Set(d, factor);
      hn::Vec<decltype(d)> cell[4];
      sample_cell(d, source, hn::Iota(d, 0) + hn::Set(d, x) + u, hn::Set(d, y) + v, cell);
      hn::StoreU(cell[0] + hn::Set(d, PackedPlane::kLeast), d, &result.at(x, y));
    });
  }
  return result;
}

template <bool kFirstMoves>
void mismatch_row(const PackedPlane& first, const PackedPlane& second, const Flow& flow, float time,
                  float fade, int y, float* out) {
  cover(flow.x.width, [&, u = flow.x.row(y), v = flow.y.row(y)](auto d, int x) HWY_ATTR {
    using V = hn::Vec<decltype(d)>;
    const auto sample = [&](const PackedPlane& plane, float factor, V* cell) HWY_ATTR {
      const V column = (hn::Iota(d, 0) + hn::Set(d, x)) * hn::Set(d, 2);
      sample_cell(d, plane, column + hn::LoadU(d, u + x) * hn::Set(d, factor),
                  hn::Set(d, 2 * y) + hn::LoadU(d, v + x) * hn::Set(d, factor), cell);
    };
    V from[4];
    V to[4];
    sample(second, 1 - time, to);
    if constexpr (kFirstMoves) {
      sample(first, -time, from);
    } else {
      const hn::RebindToSigned<decltype(d)> di;
      hn::Vec<decltype(di)> words[2];
      hn::LoadInterleaved2(di, &first.words.at(2 * x, 2 * y), words[0], words[1]);
      for (int k = 0; k < 2; ++k) {
        from[k] = pixel<0>(d, words[k]);
        from[2 + k] = pixel<1>(d, words[k]);
      }
    }
    const auto error = [&](int k) HWY_ATTR { return hn::Abs(to[k] - from[k] - hn::Set(d, fade)); };
    hn::StoreU((error(0) + error(1) + error(2) + error(3)) * hn::Set(d, 0.25F), d, out + x);
  });
}

FloatPlane mismatch_of_cells(const PackedPlane& first, const PackedPlane& second, const Flow& flow,
                             float time, float fade) {
  FloatPlane result(flow.x.width, flow.x.height, Uninitialised());
  const auto kernel = time == 0 ? mismatch_row<false> : mismatch_row<true>;
  parallel_rows(result, [&](int y) { kernel(first, second, flow, time, fade, y, result.row(y)); });
  return result;
}

/// From the bottom up, so that each row of words is the one below it, shifted, and one new row.
void pack_rows(const FloatPlane& plane, Grid<int32_t>& words) {
  for (int y = plane.height; y-- > 0;) {
    const int32_t* below = y + 1 < plane.height ? words.row(y + 1) : nullptr;
    int32_t* out = words.row(y);
    cover(plane.width, [=, in = plane.row(y)](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      const auto value = hn::LoadU(d, in + x) + hn::Set(d, 0.5F - PackedPlane::kLeast);
      const auto byte = truncate(di, hn::Clamp(value, hn::Zero(d), hn::Set(d, 255)));
      const auto rest = below == nullptr ? byte | hn::ShiftLeft<8>(byte)
                                         : hn::LoadU(di, below + x) & hn::Set(di, 0xFFFF);
      hn::StoreU(byte | hn::ShiftLeft<8>(rest), di, out + x);
    });
    std::fill(out + plane.width, out + words.width, out[plane.width - 1]);
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(warp_packed);
HWY_EXPORT(mismatch_of_cells);
HWY_EXPORT(pack_rows);

PackedPlane::PackedPlane(const FloatPlane& plane)
    : width(plane.width), height(plane.height), words(width + 3, height, Uninitialised()) {
  HWY_DYNAMIC_DISPATCH(pack_rows)(plane, words);
}

FloatPlane bilinear_warp(const PackedPlane& source, const Flow& flow, float factor) {
  return HWY_DYNAMIC_DISPATCH(warp_packed)(source, flow, factor);
}

FloatPlane cell_mismatch(const PackedPlane& first, const PackedPlane& second, const Flow& flow,
                         float time, float fade) {
  return HWY_DYNAMIC_DISPATCH(mismatch_of_cells)(first, second, flow, time, fade);
}

}  // namespace wzvc
#endif
