// "previous" and "average": the references as they stand.

#include "sideinfo/prediction/blend.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

class MotionlessPredictor : public Predictor {
 public:
  MotionlessPredictor(const References& references, float later_share)
      : references_(references), later_share_(later_share) {}

  Prediction predict(int plane) override {
    return blend(to_float(references_.before->planes[plane]),
                 to_float(references_.after->planes[plane]), later_share_);
  }

 private:
  References references_;
  float later_share_;
};

}  // namespace

std::unique_ptr<Predictor> make_previous_predictor(const References& references,
                                                   const MotionSettings& /*settings*/) {
  return std::make_unique<MotionlessPredictor>(references, 0);
}

std::unique_ptr<Predictor> make_average_predictor(const References& references,
                                                  const MotionSettings& /*settings*/) {
  return std::make_unique<MotionlessPredictor>(references, 0.5F);
}

}  // namespace wzvc
