#pragma once

#include <array>
#include <cstdint>

#include "slepianwolf/priors/markov_field.h"
#include "support/grid.h"

namespace wzvc {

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

/// Which neighbours a model has.
struct Neighbourhood {
  bool spatial = true;
  bool temporal = true;
};

/// Derin and Elliott's estimate, for each of the eight bit planes of `bits`, lowest first: a
/// histogram gives the odds of a 0 in each configuration of neighbours, and least squares fits the
/// weights to their logarithms. `twins` holds each site's temporal neighbour, if there is one.
std::array<FieldWeights, 8> estimate_field_weights(const Grid<uint8_t>& bits,
                                                   const Grid<uint8_t>& twins,
                                                   Neighbourhood neighbourhood);

}  // namespace wzvc
