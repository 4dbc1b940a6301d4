#include "codec/frame/band_grouping.h"

#include <algorithm>
#include <array>
#include <cstdlib>

#include "transform/dct.h"

namespace wzvc {
namespace {

/// Each lattice doubles the known positions: one of 4x4, a quincunx, one of 2x2, and a chessboard.
constexpr std::array<SubsamplingLattice, kMaxPasses - 1> kLattices = {0x0001, 0x0401, 0x0505,
                                                                      0xA5A5};
/// For 2, 3, ... passes: the least sum of the first band's indices, each counted up to kCap.
constexpr std::array<int, kMaxPasses - 1> kLeastChange = {90, 700, 3000, 8000};
constexpr int kCap = 3;

}  // namespace

std::vector<BandGrouping> make_band_groupings(const EncoderSettings& settings, Domain domain) {
  BandGrouping band_grouping = {.luma_stages = 0};
  for (const int band : settings.stages) band_grouping.luma_stages |= uint64_t{1} << band;
  if (domain == Domain::kDct8x8) {
    // The high bands are often all 0, and in stages of their own they then cost nothing.
    for (const int band : {6, kBandCount, 32}) band_grouping.luma_stages |= uint64_t{1} << band;
    band_grouping.chroma_stages |= uint64_t{1} << kBandCount;
  }
  std::vector<BandGrouping> band_groupings = {band_grouping};
  // The rates sent without feedback are fitted to whole bands.
  for (int passes = 2; passes <= settings.passes && settings.feedback; ++passes) {
    BandGrouping& next = band_groupings.emplace_back(band_grouping);
    if (passes > 2) next.chroma_stages |= 0b10;
    SubsamplingLattice known = 0;
    for (const SubsamplingLattice lattice : std::span(kLattices).last(passes - 1)) {
      next.passes.push_back(lattice & ~known);
      known = lattice;
    }
  }
  return band_groupings;
}

int choose_band_grouping(const CodingHeader& header, const Indices& luma) {
  // In a band smaller than a lattice, a pass could be empty.
  if (header.band_groupings.size() == 1 || std::min(luma.width, luma.height) < 4) return 0;
  int change = 0;
  for (const int index : luma[0]) change += std::min(std::abs(index), kCap);
  // The 8x8 transform has a quarter of the blocks, with larger indices.
  if (header.domain == Domain::kDct8x8) change *= 3;
  const auto reached = std::ranges::upper_bound(kLeastChange, change) - kLeastChange.begin();
  return static_cast<int>(std::min(reached, std::ssize(header.band_groupings) - 1));
}

}  // namespace wzvc
