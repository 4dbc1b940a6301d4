#pragma once

#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// Bins that say nothing, in the shape of `like`.
Bins unknown_bins(const Bands& like);

/// The picture of least expected squared error: each coefficient is its mean within its bin.
FloatPlane reconstruct(const Beliefs& beliefs, const Bins& bins);

/// The same for a frame still being decoded, with the bands to come at their centres.
FloatPlane reconstruct_partly(const Beliefs& beliefs, const Bins& bins);

/// The same while only the DC band, or some passes of it, has bins. `guess` is moved to where they
/// suggest, and then changed smoothly to lie within them, so that no block edges mislead a search
/// for motion.
FloatPlane reconstruct_from_dc(const FloatPlane& guess, const Bins& bins, float step,
                               const DcSearch& search);

}  // namespace wzvc
