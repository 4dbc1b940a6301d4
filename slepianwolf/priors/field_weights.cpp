#include "slepianwolf/priors/field_weights.h"

#include <bit>

#include "support/exact_math.h"

namespace wzvc {
namespace {

// A configuration has the site's own bit lowest, then those of its four spatial neighbours, then
// that of its temporal neighbour.
constexpr unsigned kSpatialBits = 0b011110;
constexpr unsigned kTemporalBit = 0b100000;
constexpr unsigned kConfigurations = 64;
// Added to each count, so that a configuration seen with one value only has finite odds.
constexpr double kPseudocount = 0.5;

using Histogram = std::array<uint32_t, kConfigurations>;

/// Moves bit k of a byte to the lowest bit of byte k.
constexpr std::array<uint64_t, 256> kSpread = [] {
  std::array<uint64_t, 256> spread{};
  for (uint64_t byte = 0; byte < spread.size(); ++byte) {
    for (int bit = 0; bit < 8; ++bit) spread[byte] |= (byte >> bit & 1) << 8 * bit;
  }
  return spread;
}();

/// The normal equations of a weighted least-squares fit of y = spatial * s + temporal * t.
class FieldFit {
 public:
  void add(double s, double t, double y, double weight) {
    ss_ += weight * s * s;
    st_ += weight * s * t;
    tt_ += weight * t * t;
    sy_ += weight * s * y;
    ty_ += weight * t * y;
  }

  /// By the pseudoinverse: if several fits are equally good, the one with the smallest weights.
  FieldWeights solve() const;

 private:
  double ss_ = 0;
  double st_ = 0;
  double tt_ = 0;
  double sy_ = 0;
  double ty_ = 0;
};

FieldWeights FieldFit::solve() const {
  constexpr double kSingular = 1e-12;
  const double trace = ss_ + tt_;
  if (trace == 0) return {};
  const double determinant = ss_ * tt_ - st_ * st_;
  if (determinant > kSingular * trace * trace) {
    return {static_cast<float>((tt_ * sy_ - st_ * ty_) / determinant),
            static_cast<float>((ss_ * ty_ - st_ * sy_) / determinant)};
  }
  // At rank 1 the right-hand side is an eigenvector, whose eigenvalue is the trace.
  return {static_cast<float>(sy_ / trace), static_cast<float>(ty_ / trace)};
}

FieldWeights fit(const Histogram& counts, Neighbourhood neighbourhood) {
  FieldFit equations;
  for (unsigned around = 0; around < kConfigurations; around += 2) {
    const double zeros = counts[around];
    const double ones = counts[around + 1];
    const int spatial = neighbourhood.spatial ? 4 - 2 * std::popcount(around & kSpatialBits) : 0;
    const int temporal = neighbourhood.temporal ? 1 - 2 * std::popcount(around & kTemporalBit) : 0;
    const auto odds = static_cast<float>((zeros + kPseudocount) / (ones + kPseudocount));
    // Every site gives one equation, so a configuration counts as often as it occurs.
    equations.add(spatial, temporal, exact::log(odds), zeros + ones);
  }
  return equations.solve();
}

}  // namespace

std::array<FieldWeights, 8> estimate_field_weights(const Grid<uint8_t>& bits,
                                                   const Grid<uint8_t>& temporal_bits,
                                                   Neighbourhood neighbourhood) {
  std::array<Histogram, 8> counts{};
  for (int y = 1; y + 1 < bits.height; ++y) {
    const uint8_t* row = bits.row(y);
    for (int x = 1; x + 1 < bits.width; ++x) {
      uint64_t configurations = kSpread[row[x]];  // One byte for each plane.
      if (neighbourhood.spatial) {
        configurations |= kSpread[row[x - 1]] << 1 | kSpread[row[x + 1]] << 2 |
                          kSpread[row[x - bits.width]] << 3 | kSpread[row[x + bits.width]] << 4;
      }
      if (neighbourhood.temporal) configurations |= kSpread[temporal_bits.at(x, y)] << 5;
      for (int plane = 0; plane < 8; ++plane) ++counts[plane][configurations >> 8 * plane & 255];
    }
  }
  std::array<FieldWeights, 8> weights;
  for (int plane = 0; plane < 8; ++plane) weights[plane] = fit(counts[plane], neighbourhood);
  return weights;
}

}  // namespace wzvc
