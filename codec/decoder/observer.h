#pragma once

#include <cstdint>

#include "reconstruction/enhancer.h"
#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// Watches the decoder at work, and changes nothing. It is called from several threads at once, for
/// different frames. A frame whose check fails is decoded again, and so seen again.
class DecoderObserver {
 public:
  virtual ~DecoderObserver() = default;

  /// Before each call of the noise model, and with the last bins. `frame` counts in display order.
  /// `stage` is the one about to be decoded, or at the end the number of stages.
  virtual void on_evidence(int64_t /*frame*/, int /*stage*/, const Evidence& /*evidence*/) {}

  /// After the same calls.
  virtual void on_beliefs(int64_t /*frame*/, int /*stage*/, const Evidence& /*evidence*/,
                          const Beliefs& /*beliefs*/, const Predictor& /*predictor*/) {}

  /// After each stage: the luma's bins, and the beliefs that the newest were decoded with.
  virtual void on_bins(int64_t /*frame*/, const Beliefs& /*beliefs*/, const Bins& /*bins*/) {}

  /// If true, the enhancer runs for on_enhancer_input() even when its pictures are not shown.
  virtual bool watches_enhancer() const { return false; }
  virtual void on_enhancer_input(int64_t /*frame*/, int /*plane*/, const FloatPlane& /*decoded*/,
                                 const EnhancerFeatures& /*input*/) {}
};

}  // namespace wzvc
