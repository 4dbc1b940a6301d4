#include "slepianwolf/decoders/field_kernels.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/decoders/field_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr int kWidth = ColumnTile::kWidth;
// The floor of a message. The inverse transform gives messages with a mean of 1, and with rounding
// noise about this large.
constexpr float kLeastMessage = 1e-5F;
// Keeps products of messages clear of denormal numbers, which are slow.
constexpr float kLeastProduct = 1e-25F;
// Adding and subtracting this rounds tiny products of spectra to zero, for the same reason.
constexpr float kFlush = 1e-7F;

using Tile = hn::CappedTag<float, kWidth>;

HWY_INLINE void walsh_hadamard(float* rows, int size) {
  const Tile d;
  for (int half = kWidth; half < size * kWidth; half *= 2) {
    for (int start = 0; start < size * kWidth; start += 2 * half) {
      for (int i = start; i < start + half; i += hn::Lanes(d)) {
        const auto a = hn::LoadU(d, rows + i);
        const auto b = hn::LoadU(d, rows + i + half);
        hn::StoreU(a + b, d, rows + i);
        hn::StoreU(a - b, d, rows + i + half);
      }
    }
  }
}

/// The prior times every message but the one of edge `skipped`, scaled to a sum of 1.
HWY_INLINE void multiply_messages(const ColumnTile& tile, int skipped, float* out) {
  const Tile d;
  const int floats = tile.size * kWidth;
  for (int lane = 0; lane < kWidth; lane += hn::Lanes(d)) {
    auto sum = hn::Zero(d);
    for (int i = lane; i < floats; i += kWidth) {
      auto product = hn::LoadU(d, tile.priors + i);
      for (int edge = 0; edge < tile.degree; ++edge) {
        if (edge == skipped) continue;
        product = hn::Max(product * hn::LoadU(d, tile.scratch + edge * floats + i),
                          hn::Set(d, kLeastProduct));
      }
      sum = sum + product;
      hn::StoreU(product, d, out + i);
    }
    const auto scale = hn::Set(d, 1) / sum;
    for (int i = lane; i < floats; i += kWidth)
      hn::StoreU(hn::LoadU(d, out + i) * scale, d, out + i);
  }
}

void update_tile(const ColumnTile& tile) {
  const Tile d;
  const int floats = tile.size * kWidth;
  for (int edge = 0; edge < tile.degree; ++edge)
    walsh_hadamard(tile.messages + edge * floats, tile.size);
  for (int i = 0; i < tile.degree * floats; i += hn::Lanes(d)) {
    hn::StoreU(hn::Max(hn::LoadU(d, tile.messages + i), hn::Set(d, kLeastMessage)), d,
               tile.scratch + i);
  }
  for (int edge = 0; edge < tile.degree; ++edge) {
    multiply_messages(tile, edge, tile.messages + edge * floats);
    walsh_hadamard(tile.messages + edge * floats, tile.size);
  }
  multiply_messages(tile, -1, tile.posteriors);
  for (int lane = 0; lane < kWidth; lane += hn::Lanes(d)) {
    auto most = hn::Zero(d);
    auto choice = hn::Zero(d);
    for (int value = 0; value < tile.size; ++value) {
      const auto posterior = hn::LoadU(d, tile.posteriors + value * kWidth + lane);
      choice = hn::IfThenElse(posterior > most, hn::Set(d, static_cast<float>(value)), choice);
      most = hn::Max(most, posterior);
    }
    hn::StoreU(choice, d, tile.decisions + lane);
  }
}

template <class D>
HWY_INLINE void multiply_spectra(D d, const CheckSpectra& check) {
  const auto flush = hn::Set(d, kFlush);
  const int end = check.degree * check.size;
  for (int w = 0; w < check.size; w += hn::Lanes(d)) {
    auto before = hn::LoadU(d, check.value + w);
    for (int i = w; i < end; i += check.size) {
      hn::StoreU(before, d, check.out + i);
      before = before * hn::LoadU(d, check.in + i) + flush - flush;
    }
    auto after = hn::Set(d, 1);
    for (int i = end - check.size + w; i >= 0; i -= check.size) {
      hn::StoreU(hn::LoadU(d, check.out + i) * after, d, check.out + i);
      after = after * hn::LoadU(d, check.in + i) + flush - flush;
    }
  }
}

void update_check(const CheckSpectra& check) {
  if (check.size >= 16) return multiply_spectra(hn::CappedTag<float, 16>(), check);
  if (check.size == 8) return multiply_spectra(hn::CappedTag<float, 8>(), check);
  if (check.size == 4) return multiply_spectra(hn::CappedTag<float, 4>(), check);
  multiply_spectra(hn::CappedTag<float, 2>(), check);
}

FieldKernels field_table() {
  return {update_tile, update_check};
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(field_table);

using HWY_NAMESPACE::kFlush;
using HWY_NAMESPACE::kWidth;

/// These work on one column of a tile, whose values lie kWidth apart.
void transform_column(float* column, int size) {
  for (int half = 1; half < size; half *= 2) {
    for (int w = 0; w < size; ++w) {
      if ((w & half) != 0) continue;
      const float a = column[w * kWidth];
      const float b = column[(w + half) * kWidth];
      column[w * kWidth] = a + b;
      column[(w + half) * kWidth] = a - b;
    }
  }
}

void multiply_column(const ColumnTile& tile, int lane, int skipped, float* out) {
  float sum = 0;
  for (int value = 0; value < tile.size; ++value) {
    float product = tile.priors[value * kWidth + lane];
    for (int edge = 0; edge < tile.degree; ++edge) {
      const float message = tile.scratch[(edge * tile.size + value) * kWidth + lane];
      if (edge != skipped) product = std::max(product * message, HWY_NAMESPACE::kLeastProduct);
    }
    sum += out[value * kWidth] = product;
  }
  const float scale = 1 / sum;
  for (int value = 0; value < tile.size; ++value) out[value * kWidth] *= scale;
}

void update_tile(const ColumnTile& tile) {
  const int floats = tile.size * kWidth;
  for (int lane = 0; lane < kWidth; ++lane) {
    float* messages = tile.messages + lane;
    for (int edge = 0; edge < tile.degree; ++edge)
      transform_column(messages + edge * floats, tile.size);
    for (int i = lane; i < tile.degree * floats; i += kWidth) {
      tile.scratch[i] = std::max(tile.messages[i], HWY_NAMESPACE::kLeastMessage);
    }
    for (int edge = 0; edge < tile.degree; ++edge) {
      multiply_column(tile, lane, edge, messages + edge * floats);
      transform_column(messages + edge * floats, tile.size);
    }
    float* posteriors = tile.posteriors + lane;
    multiply_column(tile, lane, -1, posteriors);
    int choice = 0;
    for (int value = 1; value < tile.size; ++value) {
      if (posteriors[value * kWidth] > posteriors[choice * kWidth]) choice = value;
    }
    tile.decisions[lane] = static_cast<float>(choice);
  }
}

void update_check(const CheckSpectra& check) {
  for (int w = 0; w < check.size; ++w) {
    float before = check.value[w];
    for (int edge = 0; edge < check.degree; ++edge) {
      check.out[edge * check.size + w] = before;
      before = before * check.in[edge * check.size + w] + kFlush - kFlush;
    }
    float after = 1;
    for (int edge = check.degree; edge-- > 0;) {
      check.out[edge * check.size + w] *= after;
      after = after * check.in[edge * check.size + w] + kFlush - kFlush;
    }
  }
}

}  // namespace

FieldKernels field_kernels() {
  return HWY_DYNAMIC_DISPATCH(field_table)();
}

FieldKernels plain::field_kernels() {
  return {update_tile, update_check};
}

}  // namespace wzvc
#endif
