#include "sideinfo/correlation/noise_model.h"
#include "support/names.h"

namespace wzvc {
namespace {

const std::vector<NoiseModelType>& noise_model_types() {
  static const std::vector<NoiseModelType> types = {
      // One line for each model.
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
