#include "sideinfo/correlation/noise_model.h"
#include "support/names.h"

namespace wzvc {

using MakeNoiseModel = std::unique_ptr<NoiseModel>();
MakeNoiseModel make_learned_model, make_laplace_band_model, make_laplace_coefficient_model,
    make_laplace_adaptive_model;

namespace {

const std::vector<NoiseModelType>& noise_model_types() {
  static const std::vector<NoiseModelType> types = {
      // One line for each model: name, uses known bands, maker.
      {"learned", true, make_learned_model},
      {"laplace-band", false, make_laplace_band_model},
      {"laplace-coefficient", false, make_laplace_coefficient_model},
      {"laplace-adaptive", true, make_laplace_adaptive_model},
  };
  return types;
}

}  // namespace

const NoiseModelType& find_noise_model(std::string_view name) {
  return find_named(noise_model_types(), name, "noise model");
}

std::vector<std::string> noise_model_names() {
  return names_of(noise_model_types());
}

}  // namespace wzvc
