#include "sideinfo/prediction/predictor.h"
#include "support/names.h"

namespace wzvc {
namespace {

const std::vector<PredictorType>& predictor_types() {
  static const std::vector<PredictorType> types = {
      // One line for each method.
  };
  return types;
}

}  // namespace

const PredictorType& find_predictor(std::string_view name) {
  return find_named(predictor_types(), name, "side-information method");
}

std::vector<std::string> predictor_names() {
  return names_of(predictor_types());
}

}  // namespace wzvc
