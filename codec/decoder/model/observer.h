#pragma once

#include <cstdint>

#include "codec/decoder/model/code_block_report.h"
#include "codec/decoder/model/frame_task.h"
#include "codec/revisions/syndrome_rate_model.h"
#include "reconstruction/learned_reconstruction.h"
#include "reconstruction/post_filter.h"
#include "sideinfo/correlation/noise_model.h"

namespace wzvc {

/// The rate model's input for a code block, and the syndrome rate that the code block needed.
struct SyndromeRateSample {
  SyndromeRateModel::ModelInput model_input;
  size_t syndrome_buffer = 0;
  bool was_current = false;  // Whether it was the code block being decoded.
  float needed = 0;
};

/// Watches the decoder at work, and changes nothing. It is called from several threads at once, for
/// different frames. A frame whose check fails is decoded again, and so seen again.
class DecoderObserver {
 public:
  virtual ~DecoderObserver() = default;

  /// Before each call of the noise model, and with the last bins. `frame` counts in display order.
  /// `stage` is the one about to be decoded, or at the end the number of stages.
  virtual void on_model_input(int64_t /*frame*/, int /*stage*/, const ModelInput& /*model_input*/) {
  }

  /// After each call of the noise model.
  virtual void on_distribution(int64_t /*frame*/, int /*stage*/, const ModelInput& /*model_input*/,
                               const ConditionalDistribution& /*distribution*/,
                               const Predictor& /*predictor*/) {}

  /// After each stage: the luma's bins, and the distribution that the stage was decoded with.
  virtual void on_bins(int64_t /*frame*/, const ConditionalDistribution& /*distribution*/,
                       const Bins& /*bins*/) {}

  /// If true, and requests are not limited, on_syndrome_rates() follows each frame.
  virtual bool watches_syndrome_rates() const { return false; }
  virtual void on_syndrome_rates(std::span<const SyndromeRateSample> /*samples*/) {}

  /// After each Wyner-Ziv frame.
  virtual void on_indices(const FrameTask& /*task*/, const FrameLayout& /*layout*/,
                          const std::vector<Indices>& /*indices*/) {}

  /// Follows on_indices(). The list is empty if the frame came without syndromes.
  virtual void on_code_blocks(std::span<const CodeBlockReport> /*code_blocks*/) {}

  /// If true, on_reconstruction_input() comes before each run of a reconstruction network.
  virtual bool watches_reconstruction() const { return false; }
  virtual void on_reconstruction_input(int64_t /*frame*/, const ReconstructionInput& /*input*/,
                                       const Features& /*features*/) {}

  /// If true, the post-filter runs for on_post_filter_input() even when its pictures are not shown.
  virtual bool watches_post_filter() const { return false; }
  virtual void on_post_filter_input(int64_t /*frame*/, int /*plane*/, const FloatPlane& /*decoded*/,
                                    const PostFilterFeatures& /*input*/) {}
};

}  // namespace wzvc
