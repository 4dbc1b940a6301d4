#pragma once

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// Unbounded bins, in the shape of `like`.
Bins unknown_bins(const Bands& like);

/// The picture of least expected squared error: each coefficient is its mean within its bin.
FloatPlane reconstruct(const ConditionalDistribution& distribution, const Bins& bins);

/// Reconstructs a partly decoded frame. Undecoded bands take their distributions' centres.
FloatPlane reconstruct_partly(const ConditionalDistribution& distribution, const Bins& bins);

/// reconstruct_partly() for the low bands of the 8x8 transform. The high bands are `side_info`'s.
FloatPlane reconstruct_low_bands(const ConditionalDistribution& distribution, const Bins& bins,
                                 const FloatPlane& side_info);

/// Reconstructs a frame in which only the DC band, or some passes of it, has bins. `side_info` is
/// motion compensated to match the bins, and then corrected smoothly to lie within them, so that no
/// block edges mislead a motion search.
FloatPlane reconstruct_from_dc(const FloatPlane& side_info, const Bins& bins, float step,
                               const DcSearch& search);

}  // namespace wzvc
