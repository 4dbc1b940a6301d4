#include "sideinfo/correlation/noise_model.h"
#include "support/names.h"

namespace wzvc {

using MakeNoiseModel = std::unique_ptr<NoiseModel>(const LearnedNoise&);
MakeNoiseModel make_learned_model, make_laplace_band_model, make_laplace_coefficient_model,
    make_laplace_adaptive_model;

namespace {

constexpr std::string_view kAdaptive = "laplace-adaptive";

const std::vector<NoiseModelType>& noise_model_types() {
  static const std::vector<NoiseModelType> types = {
      {.name = "learned", .make = make_learned_model, .uses_known_bands = true, .is_learned = true},
      {.name = "laplace-band", .make = make_laplace_band_model},
      // Without feedback, a wrong noise estimate must be corrected from the decoded bands.
      {.name = "laplace-coefficient",
       .make = make_laplace_coefficient_model,
       .without_feedback = kAdaptive},
      {.name = kAdaptive, .make = make_laplace_adaptive_model, .uses_known_bands = true},
  };
  return types;
}

}  // namespace

const NoiseModelType& find_noise_model(std::string_view name) {
  return find_named(noise_model_types(), name, "noise model");
}

const NoiseModelType& fallback_noise_model() {
  return find_noise_model(kAdaptive);
}

std::vector<std::string> noise_model_names() {
  return names_of(noise_model_types());
}

}  // namespace wzvc
