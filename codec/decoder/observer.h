#pragma once

#include <cstdint>

#include "codec/revisions/need_model.h"
#include "reconstruction/enhancer.h"
#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

struct DecodedFrame;
struct EncoderReference;
struct FrameTask;

/// What could be foreseen of a word, and what it turned out to need.
struct NeedSample {
  NeedModel::Evidence evidence;
  size_t segment = 0;
  bool was_current = false;  // Whether it was the word being decoded.
  float needed = 0;
};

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

  /// If true, and requests are not limited, on_needs() follows each frame.
  virtual bool watches_needs() const { return false; }
  virtual void on_needs(std::span<const NeedSample> /*samples*/) {}

  /// After each Wyner-Ziv frame.
  virtual void on_indices(const FrameTask& /*task*/, const DecodedFrame& /*frame*/) {}

  /// If true, the enhancer runs for on_enhancer_input() even when its pictures are not shown.
  virtual bool watches_enhancer() const { return false; }
  virtual void on_enhancer_input(int64_t /*frame*/, int /*plane*/, const FloatPlane& /*decoded*/,
                                 const EnhancerFeatures& /*input*/) {}
};

}  // namespace wzvc
