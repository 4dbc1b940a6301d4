#pragma once

#include <cstdint>
#include <span>

#include "evaluation/metrics/confidence.h"

/// One PSNR for a clip, from the mean squared errors of its frames.
namespace wzvc {

enum class PsnrAverage : uint8_t {
  kMeanOfPsnrs,
  /// Never more than the other, and set mostly by the worst frames.
  kOfMeanError
};

double average_psnr(std::span<const double> errors, PsnrAverage average);

/// The PSNR of `errors` less that of `baseline`, on the same frames. The interval takes the frames
/// as independent draws.
Estimate psnr_gain(std::span<const double> errors, std::span<const double> baseline,
                   PsnrAverage average);

}  // namespace wzvc
