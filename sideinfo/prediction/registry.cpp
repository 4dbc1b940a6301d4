#include "sideinfo/prediction/predictor.h"
#include "support/names.h"

namespace wzvc {

using MakePredictor = std::unique_ptr<Predictor>(const References&, const MotionSettings&);
MakePredictor make_dense_predictor, make_block_predictor, make_symmetric_predictor,
    make_previous_predictor, make_average_predictor, make_optical_flow_predictor,
    make_homography_predictor, make_disparity_predictor, make_view_motion_predictor,
    make_fusion_predictor, make_dense_view_predictor;

namespace {

const std::vector<PredictorType>& predictor_types() {
  static const std::vector<PredictorType> types = {
      // One line for each method: name, exact, refines, maker.
      {"dense", true, true, make_dense_predictor, false, "dense-view"},
      {"block", true, false, make_block_predictor, false, "fusion"},
      {"symmetric", true, false, make_symmetric_predictor},
      {"previous", true, false, make_previous_predictor},
      {"average", true, false, make_average_predictor},
      {"optical-flow", false, false, make_optical_flow_predictor},
      // These use other cameras' views.
      {"dense-view", true, true, make_dense_view_predictor, true},
      {"homography", true, false, make_homography_predictor, true},
      {"disparity", true, false, make_disparity_predictor, true},
      {"view-motion", true, false, make_view_motion_predictor, true},
      {"fusion", true, false, make_fusion_predictor, true},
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
