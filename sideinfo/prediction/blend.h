#pragma once

#include <utility>

#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// How far the frame is along the way from the earlier reference to the later, from 0 to 1.
inline float progress_between(const References& references) {
  return static_cast<float>(references.distance_before) /
         static_cast<float>(references.distance_before + references.distance_after);
}

/// The prediction that takes `later_share` of the later reference and the rest from the earlier.
inline Prediction blend(FloatPlane before, FloatPlane after, float later_share) {
  Prediction prediction = {before, {}};
  for (size_t i = 0; i < before.size(); ++i) {
    prediction.estimate.values[i] += later_share * (after.values[i] - before.values[i]);
  }
  prediction.hypotheses.push_back(std::move(before));
  prediction.hypotheses.push_back(std::move(after));
  return prediction;
}

}  // namespace wzvc
