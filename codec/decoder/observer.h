#pragma once

#include <cstdint>
#include <span>

#include "reconstruction/enhancer.h"
#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// Watches the decoder at work, and changes nothing. It is called from several threads at once, for
/// different frames. A frame whose check fails is decoded again, and so seen again.
class DecoderObserver {
 public:
  virtual ~DecoderObserver() = default;

  /// Before each call of the noise model. `frame` counts in display order. `stage` is the one
  /// about to be decoded, or the number of stages when the model is asked for the reconstruction.
  virtual void on_evidence(int64_t /*frame*/, int /*stage*/, const Evidence& /*evidence*/) {}

  /// After the same calls.
  virtual void on_beliefs(int64_t /*frame*/, int /*stage*/, const Evidence& /*evidence*/,
                          const Beliefs& /*beliefs*/, const Predictor& /*predictor*/) {}

  /// After each stage: the luma's bins, and the beliefs that the newest were decoded with.
  virtual void on_bins(int64_t /*frame*/, const Beliefs& /*beliefs*/, const Bins& /*bins*/) {}

  /// What the enhancer is given for a frame, whether or not it is switched on.
  virtual void on_window(int64_t /*frame*/, std::span<const OutputFrame> /*window*/) {}
};

}  // namespace wzvc
