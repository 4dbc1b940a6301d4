#include "slepianwolf/decoders/competitor_search.h"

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

CompetitorSearch::CompetitorSearch(const AccumulatedCode& code)
    : code_(code),
      by_column_(code.design().matrix.transposed()),
      hashes_(code.syndrome_length()),
      crc_hashes_(code.design().positions.size()) {
  Random random(1);
  for (Bits& hash : hashes_) std::ranges::generate(hash, [&] { return random.next(); });
  for (size_t slot = 0; slot < crc_hashes_.size(); ++slot) {
    const size_t position = code.design().positions[slot];
    if (position >= code.shape().length) continue;
    const uint32_t column = code.crc().column(position);
    for (size_t bit = 0; bit < code.check_length(); ++bit) {
      if ((column >> bit & 1) != 0) add(crc_hashes_[slot], hashes_[bit]);
    }
  }
}

std::vector<int> CompetitorSearch::least_reliable(std::span<const int16_t> llrs,
                                                  std::span<const int16_t> posteriors) {
  // A counting sort on coarse magnitudes. A posterior whose sign differs from the channel LLR's
  // counts as half as reliable.
  constexpr int kBins = 256;
  std::vector<uint8_t> bins(posteriors.size());
  std::ranges::transform(llrs, posteriors, bins.begin(), [](int16_t bit, int16_t posterior) {
    return std::min(std::abs(posterior) >> ((bit ^ posterior) < 0 ? 3 : 2), kBins - 1);
  });
  std::array<size_t, kBins> next = {};
  for (const uint8_t bin : bins) ++next[bin];
  std::exclusive_scan(next.begin(), next.end(), next.begin(), size_t{0});
  std::vector<int> slots(bins.size());
  for (size_t slot = 0; slot < bins.size(); ++slot) slots[next[bins[slot]]++] = slot;
  slots.resize(std::min(kCandidates, slots.size()));
  return slots;
}

CompetitorSearch::Bits CompetitorSearch::hashed_column(int slot,
                                                       std::span<const int> checks) const {
  const int lift = by_column_.lift;
  Bits sum = crc_hashes_[slot];
  for (const Circulant& edge : by_column_.row(slot / lift)) {
    add(sum, hashes_[code_.bits_for(checks[edge.column]) + (slot + edge.shift) % lift]);
  }
  return sum;
}

std::optional<int> CompetitorSearch::likelihood_gap(int rows, std::span<const int16_t> llrs,
                                                    std::span<const int16_t> posteriors) {
  const std::vector<int> checks = merged_checks(code_.design().order, rows);
  const std::vector<int> candidates = least_reliable(llrs, posteriors);
  // Gaussian elimination. sums[k] is the sum of the hashed columns in the set members[k]; a sum of
  // zero is a codeword.
  std::array<Bits, kCandidates> sums = {};
  std::array<Bits, kCandidates> members = {};
  for (size_t k = 0; k < candidates.size(); ++k) {
    sums[k] = hashed_column(candidates[k], checks);
    members[k][k / 64] = uint64_t{1} << k % 64;
  }
  std::optional<int> least;
  for (size_t k = 0; k < candidates.size(); ++k) {
    const Bits sum = sums[k];
    const Bits set = members[k];
    const size_t word = std::ranges::find_if(sum, std::identity()) - sum.begin();
    if (word < kWords) {
      const int bit = std::countr_zero(sum[word]);
      for (size_t later = k + 1; later < candidates.size(); ++later) {
        const uint64_t mask = -(sums[later][word] >> bit & 1);
        add(sums[later], sum, mask);
        add(members[later], set, mask);
      }
      continue;
    }
    int cost = 0;  // Of flipping this codeword's bits.
    for (size_t part = 0; part < kWords; ++part) {
      for (uint64_t rest = set[part]; rest != 0; rest &= rest - 1) {
        const int slot = candidates[64 * part + std::countr_zero(rest)];
        cost += posteriors[slot] < 0 ? -llrs[slot] : llrs[slot];
      }
    }
    least = std::min(cost, least.value_or(cost));
  }
  return least;
}

}  // namespace wzvc
