#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sideinfo/prediction/predictor.h"
#include "transform/bands.h"
#include "transform/domain.h"

namespace wzvc {

/// A probability distribution for each coefficient of one plane. Every span covers a whole band.
class ConditionalDistribution {
 public:
  virtual ~ConditionalDistribution() = default;

  /// Where each distribution is centred.
  virtual std::span<const float> centre(int band) const = 0;

  /// The probability that each coefficient lies between `low` and `high`: 0 where they are equal,
  /// and with small relative error far out in either tail, since LLRs are ratios of these.
  virtual void mass(int band, std::span<const float> low, std::span<const float> high,
                    std::span<float> probability) const = 0;

  /// The masses between each two neighbouring `edges`, which ascend and count from `zero_motion`.
  /// Each is a band of the result.
  virtual Bands masses_between(int band, std::span<const float> zero_motion,
                               std::span<const float> edges) const;

  /// The expected value of each coefficient, given that it lies between `low` and `high`.
  virtual void mean_within(int band, std::span<const float> low, std::span<const float> high,
                           std::span<float> mean) const = 0;

  /// The distributions at these positions of a band, as a new object with one band.
  virtual std::unique_ptr<ConditionalDistribution> part(
      int band, std::span<const int32_t> positions) const = 0;
};

/// For chroma, once motion has been refined: the luma as decoded, and as that motion predicts it.
struct DecodedLuma {
  FloatPlane picture;
  const Prediction* prediction = nullptr;
  /// The learned model's cache of each candidate's luma error, shared by both chroma planes.
  std::vector<FloatPlane> errors = {};
};

inline constexpr int kEveryBand = band_count(Domain::kDct8x8);

/// All that the decoder knows of a plane at some point in decoding it.
struct ModelInput {
  int plane = 0;  // 0 is luma.
  Domain domain = Domain::kDct4x4;
  const References* references = nullptr;
  const Prediction* prediction = nullptr;
  /// The bands decoded so far.
  const Bins* known = nullptr;
  /// What the encoder subtracted before quantising: the middle of the dead zone. Zeros if nothing.
  const Bands* zero_motion = nullptr;
  /// For each band, the quantiser's step; 0 if the band is not sent.
  std::span<const float> steps;
  /// The step of the H.264 quantiser in this plane of the key frames.
  float key_step = 0;
  /// What the frame's header tells of how much it has changed: each band's number of bit planes,
  /// and the number of interleaved passes.
  std::span<const int> bit_planes = {};
  int passes = 1;
  DecodedLuma* luma = nullptr;
  /// The model may leave out the distributions from this band on.
  int needed_bands = kEveryBand;
};

/// Models the difference between a frame and its side information. One is made for each plane of
/// each Wyner-Ziv frame, and asked before each stage of bands and once more to reconstruct.
class NoiseModel {
 public:
  virtual ~NoiseModel() = default;

  /// The result is valid until the next call.
  virtual const ConditionalDistribution& estimate(const ModelInput& model_input) = 0;
};

class StoredNetwork;

/// What a decoder revision gives the learned model.
struct LearnedNoise {
  const StoredNetwork* weights = nullptr;
  /// Whether the network is also shown the passes so far, the frame's header and, for chroma, the
  /// luma.
  bool has_context = false;
  /// How many hypotheses the network gets, and whether it also gets the unmoved references.
  int hypotheses = 6;
  bool sees_references = true;
  /// Whether it takes the quicker arithmetic of LogisticMixture and compand().
  bool quick_math = false;
  /// Whether it leaves out the high bands of the 8x8 transform.
  bool low_bands_only = false;
  /// If set, this network serves for a plane that has Prediction::from_view, and sees that too.
  const StoredNetwork* view_weights = nullptr;
};

struct NoiseModelType {
  std::string_view name;
  std::unique_ptr<NoiseModel> (*make)(const LearnedNoise& learned);
  /// Whether estimate() uses the bands decoded so far. If not, it is asked again only when the
  /// prediction has changed.
  bool uses_known_bands = false;
  /// A learned model needs the transform domain, and the bands in the order that it was trained on.
  bool is_learned = false;
  /// Without feedback, the model that a preset uses in its place, if any.
  std::string_view without_feedback = {};
};

/// The model for a frame whose first stage is lost.
const NoiseModelType& fallback_noise_model();

const NoiseModelType& find_noise_model(std::string_view name);
std::vector<std::string> noise_model_names();

}  // namespace wzvc
