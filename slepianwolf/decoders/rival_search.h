#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "slepianwolf/codes/accumulated_code.h"

namespace wzvc {

/// Looks for a second word that fits the same syndrome prefix, CRC included, as a decoded one.
/// A sub-code with few checks has codewords of low weight, belief propagation may settle on either
/// side of one, and a CRC-8 passes one in 128 of them. Such a codeword lies among the bits that the
/// decoder believes least, where Gaussian elimination finds it.
class RivalSearch {
 public:
  /// The code outlives the search.
  explicit RivalSearch(const AccumulatedCode& code);

  /// How much less likely than the decoded word the best rival found is, in the units of `soft`.
  /// Both spans go by slot; the signs of `beliefs` are the decoded word.
  std::optional<int> lead(int rows, std::span<const int16_t> soft,
                          std::span<const int16_t> beliefs);

 private:
  static constexpr size_t kWords = 3;
  static constexpr size_t kSuspects = 64 * kWords - 8;
  using Bits = std::array<uint64_t, kWords>;

  static std::vector<int> least_believed(std::span<const int16_t> soft,
                                         std::span<const int16_t> beliefs);
  Bits signature(int slot, std::span<const int> checks) const;

  const AccumulatedCode& code_;
  ParityMatrix by_column_;
  /// Random bits for each check and CRC bit. Their sums stand in for columns of any height.
  std::vector<Bits> keys_;
  std::vector<Bits> crc_keys_;  // Summed, for each slot.
};

}  // namespace wzvc
