#include "sideinfo/prediction/predictor.h"
#include "support/names.h"

namespace wzvc {

using MakePredictor = std::unique_ptr<Predictor>(const References&, const MotionSettings&);
MakePredictor make_dense_predictor, make_block_predictor, make_symmetric_predictor,
    make_previous_predictor, make_average_predictor, make_optical_flow_predictor;

namespace {

const std::vector<PredictorType>& predictor_types() {
  static const std::vector<PredictorType> types = {
      // One line for each method: name, exact, refines, maker.
      {"dense", true, true, make_dense_predictor},
      {"block", true, false, make_block_predictor},
      {"symmetric", true, false, make_symmetric_predictor},
      {"previous", true, false, make_previous_predictor},
      {"average", true, false, make_average_predictor},
      {"optical-flow", false, false, make_optical_flow_predictor},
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
