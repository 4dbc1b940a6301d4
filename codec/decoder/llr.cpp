#include "codec/decoder/llr.h"

#include <array>

#include "support/buffer_pool.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/decoder/llr.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

constexpr float kProbabilityFloor = 1e-7F;
constexpr float kTiny = 1e-30F;  // Makes two masses that underflowed count as equal.

void llrs_of(const float* zero, const float* one, float* llrs, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto p0 = hn::LoadU(d, zero + i);
    const auto p1 = hn::LoadU(d, one + i);
    const auto floor = (p0 + p1) * hn::Set(d, kProbabilityFloor) + hn::Set(d, kTiny);
    hn::StoreU(exact_log(d, (p0 + floor) / (p1 + floor)), d, llrs + i);
  });
}

void lowest_candidates(const int32_t* residues, const int32_t* side, Candidates c,
                       std::span<int32_t> first) {
  for_each_vector<int32_t>(first.size(), [=](auto d, size_t i) HWY_ATTR {
    const auto residue = hn::LoadU(d, residues + i) + hn::Set(d, c.add);
    const auto nearest =
        (hn::LoadU(d, side + i) - residue + hn::Set(d, c.period / 2)) & hn::Set(d, -c.period);
    const auto start = hn::Clamp(nearest - hn::Set(d, c.count / 2 * c.period), hn::Zero(d),
                                 hn::Set(d, c.end - c.count * c.period));
    hn::StoreU(residue + start, d, &first[i]);
  });
}

void uncertainties(const float* llrs, float* entropies, float* errors, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto size = hn::Abs(hn::LoadU(d, llrs + i));
    const auto odds = exact_exp(d, hn::Neg(size));
    const auto total = hn::Set(d, 1) + odds;
    const auto error = odds / total;
    hn::StoreU(error, d, errors + i);
    hn::StoreU(exact_log(d, total) + error * size, d, entropies + i);
  });
}

void code_lengths(const float* llrs, const uint8_t* bits, float* lengths, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto bit = hn::PromoteTo(di, hn::LoadU(hn::Rebind<uint8_t, decltype(d)>(), bits + i));
    const auto for_bit = hn::Xor(hn::LoadU(d, llrs + i), hn::BitCast(d, hn::ShiftLeft<31>(bit)));
    hn::StoreU(exact_log(d, hn::Set(d, 1) + exact_exp(d, hn::Neg(for_bit))), d, lengths + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(llrs_of);
HWY_EXPORT(lowest_candidates);
HWY_EXPORT(uncertainties);
HWY_EXPORT(code_lengths);

namespace {

/// Adds in one fixed order, however wide the machine's vectors are.
float ordered_sum(const Pooled<float>& values) {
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

void to_llrs(std::span<const float> zero, std::span<const float> one, std::span<float> llrs) {
  HWY_DYNAMIC_DISPATCH(llrs_of)(zero.data(), one.data(), llrs.data(), llrs.size());
}

void first_candidates(std::span<const int32_t> residues, std::span<const int32_t> side,
                      const Candidates& candidates, std::span<int32_t> first) {
  HWY_DYNAMIC_DISPATCH(lowest_candidates)(residues.data(), side.data(), candidates, first);
}

Uncertainty uncertainty_of(std::span<const float> llrs) {
  Pooled<float> entropies(llrs.size());
  Pooled<float> errors(llrs.size());
  HWY_DYNAMIC_DISPATCH(uncertainties)(llrs.data(), entropies.data(), errors.data(), llrs.size());
  return {ordered_sum(entropies) * exact::kLog2E, ordered_sum(errors)};
}

float code_length(std::span<const float> llrs, std::span<const uint8_t> bits) {
  Pooled<float> lengths(llrs.size());
  HWY_DYNAMIC_DISPATCH(code_lengths)(llrs.data(), bits.data(), lengths.data(), llrs.size());
  return ordered_sum(lengths) * exact::kLog2E;
}

float plain::llr(float zero, float one) {
  const float floor = (zero + one) * HWY_NAMESPACE::kProbabilityFloor + HWY_NAMESPACE::kTiny;
  return exact::log((zero + floor) / (one + floor));
}

}  // namespace wzvc
#endif
