#pragma once

#include <functional>

#include "codec/frame/frame_layout.h"
#include "sideinfo/correlation/laplace_distribution.h"

namespace wzvc {

/// What a user's noise model is asked before a stage. It changes `mean` and `scale`, which have a
/// band for each of `bands`, and come filled with the Laplacians nearest to the built-in model.
struct NoiseQuery {
  const ModelInput* input = nullptr;
  std::vector<int> bands = {};       // All that are not yet decoded.
  std::vector<int> next_bands = {};  // Those of the stage; none after the last stage.
  Bands mean = {};
  Bands scale = {};  // The mean absolute deviation.
};

using ExternalNoiseModel = std::function<void(NoiseQuery&)>;

/// One plane's distribution as a user's noise model has revised it. A decoded band keeps the last
/// distribution that it was given.
class RevisedNoise {
 public:
  /// `stage` is null after the last. The result is valid until the next call.
  const ConditionalDistribution& revise(const ExternalNoiseModel& model, const ModelInput& input,
                                        const ConditionalDistribution& built_in,
                                        const Stage* stage);

 private:
  Bands centres_;
  Bands alphas_;
  LaplaceDistribution distribution_;
};

/// Laplacians around the side information, for white noise of this deviation at each pixel.
std::unique_ptr<NoiseModel> make_white_noise_model(const FloatPlane& sigma);

}  // namespace wzvc
