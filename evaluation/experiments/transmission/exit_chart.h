#pragma once

#include <array>
#include <vector>

#include "evaluation/experiments/transmission/mrf_receiver.h"

namespace wzvc {

/// For each bit plane, lowest first, in bits.
using PlaneInformation = std::array<double, kCodeBlocksAtOnce>;

/// 1 - mean(log2(1 + e^(-u L))), with u = +1 for a bit of 0 and -1 for a 1. This is the mutual
/// information if the LLRs L are calibrated and the bits equiprobable; miscalibrated LLRs score
/// less.
PlaneInformation mutual_information(const LlrPicture& llrs, const Plane& truth);

/// The LLRs of a Gaussian channel, with this standard deviation and a mean of half the variance.
LlrPicture gaussian_llrs(const Plane& truth, double deviation, Random& random);

/// The extrinsic information transfer (EXIT) between the two decoders of the 3D-MRF receiver.
struct ExitChart {
  struct Point {
    PlaneInformation to_channel;  // The source decoder's output, and the channel decoder's input.
    PlaneInformation to_source;
  };
  /// Each decoder alone, given Gaussian a priori LLRs of growing mutual information.
  std::vector<Point> channel_curve;
  std::vector<Point> source_curve;
  /// Both together, after each half of each iteration.
  std::vector<Point> trajectory;
};

/// The chart of `picture`, when it is decoded together with `earlier`.
ExitChart measure_exit_chart(const Plane& earlier, const Plane& picture, double ebn0_db,
                             uint64_t seed);

}  // namespace wzvc
