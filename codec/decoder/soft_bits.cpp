#include "codec/decoder/soft_bits.h"

#include <array>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/decoder/soft_bits.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

constexpr float kDoubt = 1e-7F;
constexpr float kTiny = 1e-30F;  // Makes two masses that underflowed count as equal.

void soft_bits_of(const float* zero, const float* one, float* soft, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto p0 = hn::LoadU(d, zero + i);
    const auto p1 = hn::LoadU(d, one + i);
    const auto floor = (p0 + p1) * hn::Set(d, kDoubt) + hn::Set(d, kTiny);
    hn::StoreU(exact_log(d, (p0 + floor) / (p1 + floor)), d, soft + i);
  });
}

void uncertainties(const float* soft, float* entropies, float* errors, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto size = hn::Abs(hn::LoadU(d, soft + i));
    const auto odds = exact_exp(d, hn::Neg(size));
    const auto total = hn::Set(d, 1) + odds;
    const auto error = odds / total;
    hn::StoreU(error, d, errors + i);
    hn::StoreU(exact_log(d, total) + error * size, d, entropies + i);
  });
}

void code_lengths(const float* soft, const uint8_t* bits, float* lengths, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto bit = hn::PromoteTo(di, hn::LoadU(hn::Rebind<uint8_t, decltype(d)>(), bits + i));
    const auto for_bit = hn::Xor(hn::LoadU(d, soft + i), hn::BitCast(d, hn::ShiftLeft<31>(bit)));
    hn::StoreU(exact_log(d, hn::Set(d, 1) + exact_exp(d, hn::Neg(for_bit))), d, lengths + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(soft_bits_of);
HWY_EXPORT(uncertainties);
HWY_EXPORT(code_lengths);

namespace {

/// Adds in one fixed order, however wide the machine's vectors are.
float ordered_sum(const std::vector<float>& values) {
  constexpr size_t kWays = 16;
  std::array<float, kWays> sums{};
  size_t i = 0;
  for (; i + kWays <= values.size(); i += kWays) {
    for (size_t k = 0; k < kWays; ++k) sums[k] += values[i + k];
  }
  float total = 0;
  for (; i < values.size(); ++i) total += values[i];
  for (const float sum : sums) total += sum;
  return total;
}

}  // namespace

void soft_bits(std::span<const float> zero, std::span<const float> one, std::span<float> soft) {
  HWY_DYNAMIC_DISPATCH(soft_bits_of)(zero.data(), one.data(), soft.data(), soft.size());
}

Uncertainty uncertainty_of(std::span<const float> soft) {
  std::vector<float> entropies(soft.size());
  std::vector<float> errors(soft.size());
  HWY_DYNAMIC_DISPATCH(uncertainties)(soft.data(), entropies.data(), errors.data(), soft.size());
  return {ordered_sum(entropies) * exact::kLog2E, ordered_sum(errors)};
}

float code_length(std::span<const float> soft, std::span<const uint8_t> bits) {
  std::vector<float> lengths(soft.size());
  HWY_DYNAMIC_DISPATCH(code_lengths)(soft.data(), bits.data(), lengths.data(), soft.size());
  return ordered_sum(lengths) * exact::kLog2E;
}

float plain::soft_bit(float zero, float one) {
  const float floor = (zero + one) * HWY_NAMESPACE::kDoubt + HWY_NAMESPACE::kTiny;
  return exact::log((zero + floor) / (one + floor));
}

}  // namespace wzvc
#endif
