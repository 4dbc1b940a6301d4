#include "codec/decoder/model/llr.h"

#include <array>

#include "support/buffer_pool.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/decoder/model/llr.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

constexpr float kProbabilityFloor = 1e-7F;
constexpr float kTiny = 1e-30F;  // Makes two masses that underflowed count as equal.

template <class D, class V>
HWY_INLINE V llr_of(D d, V p0, V p1) {
  const V floor = (p0 + p1) * hn::Set(d, kProbabilityFloor) + hn::Set(d, kTiny);
  return exact_log(d, (p0 + floor) / (p1 + floor));
}

void llrs_of(const float* zero, const float* one, float* llrs, size_t count) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    hn::StoreU(llr_of(d, hn::LoadU(d, zero + i), hn::LoadU(d, one + i)), d, llrs + i);
  });
}

void llrs_of_bit(const Bands& masses, const int32_t* known, int shift, float* llrs) {
  const size_t size = masses.band_size();
  const int bit = 1 << shift;
  for_each_vector(
      size, [=, count = masses.count, all = masses[0].data()](auto d, size_t i) HWY_ATTR {
        const hn::RebindToSigned<decltype(d)> di;
        auto zero = hn::Zero(d);
        auto one = zero;
        for (int residue = 0; residue < bit; ++residue) {
          const auto fits = hn::RebindMask(d, hn::LoadU(di, known + i) == hn::Set(di, residue));
          for (int level = residue; level < count; level += 2 * bit) {
            zero = zero + hn::IfThenElseZero(fits, hn::LoadU(d, all + level * size + i));
            one = one + hn::IfThenElseZero(fits, hn::LoadU(d, all + (level + bit) * size + i));
          }
        }
        hn::StoreU(llr_of(d, zero, one), d, llrs + i);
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
HWY_EXPORT(llrs_of_bit);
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

void bit_llrs(const Bands& masses, std::span<const int32_t> known, int shift,
              std::span<float> llrs) {
  HWY_DYNAMIC_DISPATCH(llrs_of_bit)(masses, known.data(), shift, llrs.data());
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
