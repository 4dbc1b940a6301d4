#include "codec/encoder/split_choice.h"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace wzvc {
namespace {

/// Each doubles the positions known: one of 4x4, a quincunx, one of 2x2, and a chessboard.
constexpr std::array<Pattern, kMaxPasses - 1> kLattices = {0x0001, 0x0401, 0x0505, 0xA5A5};
/// For 2, 3, ... passes: the least sum of the first band's indices, each counted up to kCap.
constexpr std::array<int, kMaxPasses - 1> kLeastChange = {90, 700, 3000, 8000};
constexpr int kCap = 3;

}  // namespace

std::vector<Split> make_splits(const EncoderSettings& settings) {
  Split split = {.luma_stages = 0};
  for (const int band : settings.stages) split.luma_stages |= 1 << band;
  std::vector<Split> splits = {split};
  // The rates sent without feedback are fitted to whole bands.
  for (int passes = 2; passes <= settings.passes && settings.feedback; ++passes) {
    Split& next = splits.emplace_back(split);
    if (passes > 2) next.chroma_stages = 0b11;
    Pattern known = 0;
    for (const Pattern lattice : std::span(kLattices).last(passes - 1)) {
      next.passes.push_back(lattice & ~known);
      known = lattice;
    }
  }
  return splits;
}

int choose_split(const CodingHeader& header, const Indices& luma) {
  if (header.splits.size() == 1) return 0;
  int change = 0;
  for (const int index : luma[0]) change += std::min(std::abs(index), kCap);
  const auto reached = std::ranges::upper_bound(kLeastChange, change) - kLeastChange.begin();
  return static_cast<int>(std::min(reached, std::ssize(header.splits) - 1));
}

}  // namespace wzvc
