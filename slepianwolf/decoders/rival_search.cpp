#include "slepianwolf/decoders/rival_search.h"

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <numeric>

#include "support/random.h"

namespace wzvc {
namespace {

template <size_t kSize>
void add(std::array<uint64_t, kSize>& sum, const std::array<uint64_t, kSize>& term,
         uint64_t mask = ~uint64_t{0}) {
  for (size_t k = 0; k < kSize; ++k) sum[k] ^= term[k] & mask;
}

}  // namespace

RivalSearch::RivalSearch(const AccumulatedCode& code)
    : code_(code),
      by_column_(code.design().matrix.transposed()),
      keys_(code.syndrome_length()),
      crc_keys_(code.design().positions.size()) {
  Random random(1);
  for (Bits& key : keys_) std::ranges::generate(key, [&] { return random.next(); });
  for (size_t slot = 0; slot < crc_keys_.size(); ++slot) {
    const size_t position = code.design().positions[slot];
    if (position >= code.shape().length) continue;
    const uint32_t column = code.crc().column(position);
    for (size_t bit = 0; bit < code.check_length(); ++bit) {
      if ((column >> bit & 1) != 0) add(crc_keys_[slot], keys_[bit]);
    }
  }
}

std::vector<int> RivalSearch::least_believed(std::span<const int16_t> soft,
                                             std::span<const int16_t> beliefs) {
  // A counting sort on coarse sizes. A belief that overrules its soft bit counts half.
  constexpr int kBins = 256;
  std::vector<uint8_t> bins(beliefs.size());
  std::ranges::transform(soft, beliefs, bins.begin(), [](int16_t bit, int16_t belief) {
    return std::min(std::abs(belief) >> ((bit ^ belief) < 0 ? 3 : 2), kBins - 1);
  });
  std::array<size_t, kBins> next = {};
  for (const uint8_t bin : bins) ++next[bin];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t{0});
  std::vector<int> slots(bins.size());
  for (size_t slot = 0; slot < bins.size(); ++slot) slots[next[bins[slot]]++] = slot;
  slots.resize(std::min(kSuspects, slots.size()));
  return slots;
}

RivalSearch::Bits RivalSearch::signature(int slot, std::span<const int> checks) const {
  const int lift = by_column_.lift;
  Bits sum = crc_keys_[slot];
  for (const Circulant& edge : by_column_.row(slot / lift)) {
    add(sum, keys_[code_.bits_for(checks[edge.column]) + (slot + edge.shift) % lift]);
  }
  return sum;
}

std::optional<int> RivalSearch::lead(int rows, std::span<const int16_t> soft,
                                     std::span<const int16_t> beliefs) {
  const std::vector<int> checks = merged_checks(code_.design().order, rows);
  const std::vector<int> suspects = least_believed(soft, beliefs);
  // Each entry is the sum of the signatures of some suspects, and which those are.
  std::array<Bits, kSuspects> sums = {};
  std::array<Bits, kSuspects> members = {};
  for (size_t k = 0; k < suspects.size(); ++k) {
    sums[k] = signature(suspects[k], checks);
    members[k][k / 64] = uint64_t{1} << k % 64;
  }
  std::optional<int> least;
  for (size_t k = 0; k < suspects.size(); ++k) {
    const Bits sum = sums[k];
    const Bits set = members[k];
    const size_t word = std::ranges::find_if(sum, std::identity()) - sum.begin();
    if (word < kWords) {
      const int bit = std::countr_zero(sum[word]);
      for (size_t later = k + 1; later < suspects.size(); ++later) {
        const uint64_t mask = -(sums[later][word] >> bit & 1);
        add(sums[later], sum, mask);
        add(members[later], set, mask);
      }
      continue;
    }
    int cost = 0;  // Of flipping this codeword's bits.
    for (size_t part = 0; part < kWords; ++part) {
      for (uint64_t rest = set[part]; rest != 0; rest &= rest - 1) {
        const int slot = suspects[64 * part + std::countr_zero(rest)];
        cost += beliefs[slot] < 0 ? -soft[slot] : soft[slot];
      }
    }
    least = std::min(cost, least.value_or(cost));
  }
  return least;
}

}  // namespace wzvc
