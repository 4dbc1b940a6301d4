#include "learning/activations.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/activations.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "learning/compand-inl.h"
#include "learning/convolution-inl.h"
#include "support/cover-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

template <Companding kHow>
void write_rows(const float* even, const float* odd, int pair, Activations& grid) {
  const int width = grid.width;
  int32_t* out = grid.line(pair);
  for (int y = grid.height; y > 0; --y, even += width, odd += width, out += width + 1) {
    out[width] = 0;
    cover(width, [=](auto d, int x) HWY_ATTR {
      const hn::RebindToSigned<decltype(d)> di;
      // The bias makes the value positive, so that truncation rounds it.
      const auto raised = [&](const float* in) HWY_ATTR {
        auto value = compand_vector<kHow>(d, hn::LoadU(d, in + x)) * hn::Set(d, kActivationScale);
        value = hn::Clamp(value, hn::Set(d, INT16_MIN), hn::Set(d, INT16_MAX));
        return truncate(di, value + hn::Set(d, 0.5F - INT16_MIN));
      };
      const auto both = raised(even) | hn::ShiftLeft<16>(raised(odd));
      hn::StoreU(both ^ hn::Set(di, word_of(INT16_MIN, INT16_MIN)), di, out + x);
    });
  }
}

void write_pair(const float* even, const float* odd, Companding how, int pair, Activations& grid) {
  constexpr std::array kKernels = {write_rows<Companding::kNone>, write_rows<Companding::kExact>,
                                   write_rows<Companding::kQuick>};
  kKernels[static_cast<size_t>(how)](even, odd, pair, grid);
}

template <bool kOdd, class D>
HWY_INLINE auto load_channel(D d, const int32_t* line) {
  const auto words = hn::LoadU(hn::RebindToSigned<D>(), line);
  const auto half = kOdd ? hn::ShiftRight<16>(words) : low_half(words);
  return hn::ConvertTo(d, half) * hn::Set(d, 1.0F / kActivationScale);
}

/// Writes a channel's values, times `product.factors` if not null, plus `sums` if kAdds.
template <bool kOdd, bool kAdds>
void read_rows(const Activations& grid, const Product& product, const float* sums, float* out) {
  const int width = grid.width;
  const int32_t* in = grid.line(product.channel / 2);
  const float* factors = product.factors;
  for (int y = 0, height = grid.height; y < height; ++y, in += width + 1) {
    cover(width, [=, start = y * width](auto d, int x) HWY_ATTR {
      auto value = load_channel<kOdd>(d, in + x);
      if (factors != nullptr) value = value * hn::LoadU(d, factors + start + x);
      if (kAdds) value = hn::LoadU(d, sums + start + x) + value;
      hn::StoreU(value, d, out + start + x);
    });
  }
}

void read_product(const Activations& grid, const Product& product, const float* sums, float* out) {
  constexpr std::array kKernels = {read_rows<false, false>, read_rows<true, false>,
                                   read_rows<false, true>, read_rows<true, true>};
  kKernels[product.channel % 2 + (sums == nullptr ? 0 : 2)](grid, product, sums, out);
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

constexpr int kCacheLine = 16;  // Words.

ptrdiff_t round_up(ptrdiff_t value, ptrdiff_t unit) {
  return (value + unit - 1) / unit * unit;
}

}  // namespace

HWY_EXPORT(write_pair);
HWY_EXPORT(read_product);

int to_activation(float value) {
  const float held = std::clamp<float>(value * kActivationScale, INT16_MIN, INT16_MAX);
  return static_cast<int>(held + (0.5F - INT16_MIN)) + INT16_MIN;
}

Activations::Activations(int columns, int rows, int channels, Border border)
    : width(columns),
      height(rows),
      pitch(columns + 1),
      length(round_up(pitch * rows, kRun)),
      // An odd number of cache lines spreads the channels of a point over the cache's sets.
      stride(length + (round_up(border == kBare ? 0 : 2 * pitch + 1, kCacheLine) | kCacheLine)),
      pairs_((channels + 1) / 2),
      margin_(stride - length),
      words_(margin_ + (pairs_ + 1) * stride) {
  std::fill(words_.data(), line(0), 0);
  for (int y = 0; y < rows; ++y) std::fill_n(line(-1) + y * pitch, columns, -1);
  if (border == kBare) return;
  for (int pair = 0; pair < pairs_; ++pair) std::fill(line(pair) + pitch * rows, line(pair + 1), 0);
}

void Activations::write(int pair, const float* even, const float* odd, Companding how) {
  HWY_DYNAMIC_DISPATCH(write_pair)(even, odd, how, pair, *this);
}

void Activations::copy_rows(const Activations& from, int first, int count, int to_row) {
  for (int pair = 0; pair < pairs_; ++pair) {
    std::copy_n(from.line(pair) + first * pitch, count * pitch, line(pair) + to_row * pitch);
  }
}

void Activations::read(int channel, float* values) const {
  HWY_DYNAMIC_DISPATCH(read_product)(*this, {channel, nullptr}, nullptr, values);
}

void Activations::sum_products(std::span<const Product> products, float* sums) const {
  // Vectors overlap at the end of a row, so adding in place would add twice. Two buffers alternate.
  Pooled<float> spare(static_cast<size_t>(width) * height);
  const float* so_far = nullptr;
  for (size_t k = 0; k < products.size(); ++k) {
    float* out = (products.size() - k) % 2 == 1 ? sums : spare.data();
    HWY_DYNAMIC_DISPATCH(read_product)(*this, products[k], so_far, out);
    so_far = out;
  }
}

}  // namespace wzvc
#endif
