#pragma once

#include "sequences/frame.h"

/// Measures of picture quality. Both planes must have the same size.
namespace wzvc {

/// The PSNR given to equal pictures.
inline constexpr double kLosslessPsnr = 100;

double mean_squared_error(const Plane& a, const Plane& b);

/// In dB against a peak of 255, and at most kLosslessPsnr.
double psnr(double mean_squared_error);

/// The mean structural similarity of 8x8 windows, four pixels apart, as x264 and FFmpeg define it.
/// A plane smaller than that has windows of its own size.
double ssim(const Plane& a, const Plane& b);

/// The multi-scale SSIM of Wang, Simoncelli and Bovik (2003), with their Gaussian window of 11x11
/// pixels. Scales that are smaller than the window are left out, and their weights go to the
/// others: QCIF has four of the five. NaN if even the first is too small.
double ms_ssim(const Plane& a, const Plane& b);

}  // namespace wzvc
