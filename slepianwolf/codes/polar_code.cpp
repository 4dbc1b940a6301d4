#include "slepianwolf/codes/polar_code.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <numeric>

#include "support/buffer_pool.h"
#include "support/error.h"
#include "support/random.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/codes/polar_code.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

constexpr size_t kMargin = 64;
constexpr size_t kLongMargin = kMargin * kPolarDelays.back()[1];

HWY_INLINE void add_bytes(const uint8_t* from, uint8_t* to, size_t count) {
  const hn::CappedTag<uint8_t, 64> wide;
  const hn::CappedTag<uint8_t, 16> narrow;
  size_t i = 0;
  for (; i + hn::Lanes(wide) <= count; i += hn::Lanes(wide)) {
    hn::StoreU(hn::LoadU(wide, to + i) ^ hn::LoadU(wide, from + i), wide, to + i);
  }
  for (; i + hn::Lanes(narrow) <= count; i += hn::Lanes(narrow)) {
    hn::StoreU(hn::LoadU(narrow, to + i) ^ hn::LoadU(narrow, from + i), narrow, to + i);
  }
  for (; i < count; ++i) to[i] ^= from[i];
}

/// The butterflies that span `half` bytes or more.
HWY_INLINE void add_halves(uint8_t* bytes, size_t size, size_t half) {
  for (; half < size; half *= 2) {
    for (size_t i = 0; i + half < size; i += 2 * half) {
      add_bytes(bytes + i + half, bytes + i, std::min(half, size - i - half));
    }
  }
}

#if HWY_TARGET == HWY_SCALAR
void transform_bytes(uint8_t* bytes, size_t size) {
  add_halves(bytes, size, 1);
}
#else
using ByteTag = hn::CappedTag<uint8_t, 32>;
constexpr size_t kLanes = hn::MaxLanes(ByteTag());

/// The butterflies within a vector are shifts within lanes of 16, 32, 64 and 128 bits.
HWY_INLINE hn::Vec<ByteTag> transform_vector(hn::Vec<ByteTag> v) {
  const ByteTag d;
  v = v ^ hn::BitCast(d, hn::ShiftRight<8>(hn::BitCast(hn::Repartition<uint16_t, ByteTag>(), v)));
  v = v ^ hn::BitCast(d, hn::ShiftRight<16>(hn::BitCast(hn::Repartition<uint32_t, ByteTag>(), v)));
  v = v ^ hn::BitCast(d, hn::ShiftRight<32>(hn::BitCast(hn::Repartition<uint64_t, ByteTag>(), v)));
  v = v ^ hn::ShiftRightBytes<8>(d, v);
  return kLanes == 16 ? v : v ^ hn::ConcatUpperUpper(d, hn::Zero(d), v);
}

/// Three levels of butterflies at once, among eight vectors that lie `stride` apart.
template <bool kWithinVectors>
HWY_INLINE void transform_eight(uint8_t* bytes, size_t stride) {
  const ByteTag d;
  hn::Vec<ByteTag> v[8];
#pragma GCC unroll 8
  for (size_t k = 0; k < 8; ++k) {
    v[k] = hn::LoadU(d, bytes + k * stride);
    if (kWithinVectors) v[k] = transform_vector(v[k]);
  }
#pragma GCC unroll 24
  for (size_t step = 0; step < 24; ++step) {
    const size_t half = size_t{1} << (step / 8);
    if ((step % 8 & half) == 0) v[step % 8] = v[step % 8] ^ v[step % 8 + half];
  }
#pragma GCC unroll 8
  for (size_t k = 0; k < 8; ++k) hn::StoreU(v[k], d, bytes + k * stride);
}

void transform_bytes(uint8_t* bytes, size_t size) {
  constexpr size_t kBlock = 8 * kLanes;
  size_t first = 0;
  for (; first + kBlock <= size; first += kBlock) transform_eight<true>(bytes + first, kLanes);
  std::array<uint8_t, kBlock> last{};
  std::copy(bytes + first, bytes + size, last.begin());
  transform_eight<true>(last.data(), kLanes);
  std::copy_n(last.begin(), size - first, bytes + first);
  for (size_t stride = kBlock; stride < size; stride *= 8) {
    for (first = 0; first + 8 * stride <= size; first += 8 * stride) {
      for (size_t i = 0; i < stride; i += kLanes) transform_eight<false>(bytes + first + i, stride);
    }
    add_halves(bytes + first, size - first, stride);
  }
}
#endif

/// The convolutional precoder, in place. It runs from the end, so that it reads only bytes that it
/// has not changed. `bytes` needs kMargin zeros before it and room for a vector after it.
void precode_bytes(uint8_t* bytes, size_t size) {
  const hn::CappedTag<uint8_t, kMargin> d;
  for (const auto [a, b] : kPolarDelays) {
    for (size_t run = (size + hn::Lanes(d) - 1) / hn::Lanes(d); run-- > 0;) {
      uint8_t* at = bytes + run * hn::Lanes(d);
      hn::StoreU(hn::LoadU(d, at) ^ hn::LoadU(d, at - a) ^ hn::LoadU(d, at - b), d, at);
    }
  }
}

/// The inverse of precode_bytes(). Dividing by a filter p(D) is recursive, so it is done as a
/// product with p(D) p(D^2) ... p(D^32), and a division by p(D^64), which recurs on whole vectors.
/// `bytes` needs kLongMargin zeros before it and room for a vector after it.
void unprecode_bytes(uint8_t* bytes, size_t size) {
  const hn::CappedTag<uint8_t, kMargin> d;
  const size_t runs = (size + hn::Lanes(d) - 1) / hn::Lanes(d);
  for (const auto [a, b] : kPolarDelays) {
    const auto filter = [&, a = a, b = b](size_t run, size_t power) HWY_ATTR {
      uint8_t* at = bytes + run * hn::Lanes(d);
      hn::StoreU(hn::LoadU(d, at) ^ hn::LoadU(d, at - a * power) ^ hn::LoadU(d, at - b * power), d,
                 at);
    };
    for (size_t power = 1; power < kMargin; power *= 2) {
      for (size_t run = runs; run-- > 0;) filter(run, power);
    }
    for (size_t run = 0; run < runs; ++run) filter(run, kMargin);
  }
}

void fold_bytes(const uint8_t* bytes, size_t size, uint8_t* folded, size_t period) {
  for (size_t i = 0; i < size; i += period)
    add_bytes(bytes + i, folded, std::min(period, size - i));
}

/// Interleaves a code block whose bytes are nearly all equal, as quantised residuals are, by moving
/// only the exceptions. Returns false if there are too many, since gathering is then quicker.
bool scatter_bytes(const uint8_t* bytes, size_t size, const uint16_t* places, uint8_t* to) {
  constexpr size_t kRun = 64;
  constexpr size_t kSparse = 8;
  const hn::CappedTag<uint8_t, kRun> d;
  const uint8_t usual = bytes[size - 1];
  std::fill_n(to, size, usual);
  size_t i = 0;
  for (size_t moved = 0; i + kRun <= size; i += kRun) {
    uint64_t others = 0;
    for (size_t k = 0; k < kRun; k += hn::Lanes(d)) {
      uint64_t bits = 0;
      hn::StoreMaskBits(d, hn::LoadU(d, bytes + i + k) != hn::Set(d, usual),
                        reinterpret_cast<uint8_t*>(&bits));
      others |= bits << k;
    }
    for (; others != 0; others &= others - 1, ++moved) {
      const size_t at = i + std::countr_zero(others);
      to[places[at]] = bytes[at];
    }
    if (moved > size / kSparse) return false;
  }
  for (; i < size; ++i) to[places[i]] = bytes[i];
  return true;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(transform_bytes);
HWY_EXPORT(precode_bytes);
HWY_EXPORT(unprecode_bytes);
HWY_EXPORT(fold_bytes);
HWY_EXPORT(scatter_bytes);

/// A bit channel counts as unreliable from this erasure probability (Bhattacharyya parameter) up.
constexpr double kUnreliableErasure = 0.008;

/// For each bit channel, the erasure probability of a binary erasure channel at which it becomes
/// unreliable. Sorting by this threshold gives one reliability order for every rate. It is found by
/// inverting the polarisation recursion.
std::vector<double> erasure_thresholds(size_t length) {
  if (length == 1) return {kUnreliableErasure};
  const size_t half = std::bit_ceil(length) / 2;
  std::vector<double> thresholds = erasure_thresholds(half);
  const std::vector<double> second =
      length == 2 * half ? thresholds : erasure_thresholds(length - half);
  // The first half sees erasures at z + paired (z - z^2), and the second at z^2.
  const double paired = static_cast<double>(length - half) / static_cast<double>(half);
  for (double& z : thresholds) {
    z = 2 * z / (1 + paired + std::sqrt((1 + paired) * (1 + paired) - 4 * paired * z));
  }
  for (const double z : second) thresholds.push_back(std::sqrt(z));
  return thresholds;
}

std::vector<uint16_t> reliability_order(size_t length) {
  const std::vector<double> thresholds = erasure_thresholds(length);
  // The thresholds spread evenly enough for a counting sort to leave only short runs unsorted.
  const auto bucket = [&](size_t output) {
    return static_cast<size_t>(thresholds[output] * length);
  };
  std::vector<uint32_t> starts(length + 2);
  for (size_t output = 0; output < length; ++output) ++starts[bucket(output) + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<uint16_t> order(length);
  for (size_t output = 0; output < length; ++output) order[starts[bucket(output)]++] = output;
  for (size_t k = 0, first = 0; first < length; first = starts[k++]) {
    std::sort(order.begin() + first, order.begin() + starts[k], [&](uint16_t a, uint16_t b) {
      return std::pair(thresholds[a], a) < std::pair(thresholds[b], b);
    });
  }
  return order;
}

void gather(const uint8_t* from, std::span<const uint16_t> positions, uint8_t* to) {
  // Loads and stores are the limit, so four bytes are stored at once.
  static_assert(std::endian::native == std::endian::little);
  size_t i = 0;
#pragma GCC unroll 4
  for (; i + 4 <= positions.size(); i += 4) {
    uint32_t four = 0;
    for (size_t k = 0; k < 4; ++k) four |= uint32_t{from[positions[i + k]]} << (8 * k);
    std::memcpy(to + i, &four, sizeof four);
  }
  for (; i < positions.size(); ++i) to[i] = from[positions[i]];
}

}  // namespace

PolarCode::PolarCode(CodeBlockShape shape) {
  if (shape.symbol_bits != 1 || shape.length < 1 || shape.length > kMaxLength) {
    fail("a polar code takes 1 to {} symbols of one bit, not {} of {}", kMaxLength, shape.length,
         shape.symbol_bits);
  }
  order_ = reliability_order(shape.length);
  Random random(shape.length);
  interleaver_.resize(shape.length);
  std::iota(interleaver_.begin(), interleaver_.end(), 0);
  random.shuffle(interleaver_);
  deinterleaver_.resize(shape.length);
  for (size_t i = 0; i < shape.length; ++i) deinterleaver_[interleaver_[i]] = i;
  for (uint16_t& column : check_columns_) column = 1 + random.below((1 << kCheckLength) - 1);
  for (size_t bit = 0; bit < kCheckLength; ++bit) {
    for (size_t i = 0; i < kCheckPeriod; ++i)
      check_rows_[bit][i] = -((check_columns_[i] >> bit) & 1);
  }
}

void PolarCode::write_check(std::span<const uint8_t> symbols, std::span<uint8_t> check) const {
  CheckRow folded{};
  HWY_DYNAMIC_DISPATCH(fold_bytes)(symbols.data(), symbols.size(), folded.data(), kCheckPeriod);
  for (size_t bit = 0; bit < check.size(); ++bit) {
    uint8_t parity = 0;
    for (size_t i = 0; i < folded.size(); ++i) parity ^= folded[i] & check_rows_[bit][i];
    check[bit] = parity;
  }
}

void PolarCode::encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const {
  Pooled<uint8_t> unsorted(syndrome_length());
  encode_unsorted(symbols, unsorted);
  std::copy_n(unsorted.begin(), kCheckLength, syndrome.begin());
  gather(&unsorted[kCheckLength], order_, syndrome.data() + kCheckLength);
}

void PolarCode::encode_unsorted(std::span<const uint8_t> symbols,
                                std::span<uint8_t> syndrome) const {
  write_check(symbols, syndrome.first(kCheckLength));
  using HWY_NAMESPACE::kMargin;
  const size_t size = symbols.size();
  Pooled<uint8_t> padded(size + 2 * kMargin);
  const std::span outputs(&padded[kMargin], size);
  std::fill_n(padded.data(), kMargin, 0);
  std::fill_n(&padded[kMargin + size], kMargin, 0);
  if (!HWY_DYNAMIC_DISPATCH(scatter_bytes)(symbols.data(), size, deinterleaver_.data(),
                                           outputs.data())) {
    gather(symbols.data(), interleaver_, outputs.data());
  }
  polar_transform(outputs);
  HWY_DYNAMIC_DISPATCH(precode_bytes)(outputs.data(), outputs.size());
  std::ranges::copy(outputs, syndrome.begin() + kCheckLength);
}

void PolarCode::invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const {
  Pooled<uint8_t> unsorted(syndrome_length());
  for (size_t i = 0; i < order_.size(); ++i)
    unsorted[kCheckLength + order_[i]] = syndrome[kCheckLength + i];
  invert_unsorted(unsorted, symbols);
}

void PolarCode::invert_unsorted(std::span<const uint8_t> syndrome,
                                std::span<uint8_t> symbols) const {
  using HWY_NAMESPACE::kLongMargin;
  const size_t size = order_.size();
  Pooled<uint8_t> padded(kLongMargin + size + HWY_NAMESPACE::kMargin, 0);
  const std::span inputs(&padded[kLongMargin], size);
  std::ranges::copy(syndrome.subspan(kCheckLength, size), inputs.begin());
  HWY_DYNAMIC_DISPATCH(unprecode_bytes)(inputs.data(), size);
  polar_transform(inputs);
  if (!HWY_DYNAMIC_DISPATCH(scatter_bytes)(inputs.data(), size, interleaver_.data(),
                                           symbols.data())) {
    gather(inputs.data(), deinterleaver_, symbols.data());
  }
}

std::unique_ptr<SyndromeCode> make_polar_code(CodeBlockShape shape) {
  return std::make_unique<PolarCode>(shape);
}

void polar_transform(std::span<uint8_t> bytes) {
  HWY_DYNAMIC_DISPATCH(transform_bytes)(bytes.data(), bytes.size());
}

void plain::polar_transform(std::span<uint8_t> bytes) {
  for (size_t half = 1; half < bytes.size(); half *= 2) {
    for (size_t i = 0; i + half < bytes.size(); ++i) {
      if ((i & half) == 0) bytes[i] ^= bytes[i + half];
    }
  }
}

}  // namespace wzvc
#endif
