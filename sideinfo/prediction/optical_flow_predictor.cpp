// "optical-flow": interpolation along OpenCV's dense inverse search flow. OpenCV does not promise
// the same bits on every machine, so this method cannot make a received stream.

#include <opencv2/imgproc.hpp>
#include <opencv2/video/tracking.hpp>

#include "sideinfo/prediction/blend.h"
#include "support/fork_safe_mutex.h"
#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

/// OpenCV's search needs room for its pyramid, so smaller frames are extended to this.
constexpr int kLeastSide = 64;

/// Keeps OpenCV from starting its own threads, without changing the host program's setting for
/// them. OpenCV runs a loop serially while any other of its loops is under way, so `work` is run as
/// the only iteration of one.
void on_this_thread(const std::function<void()>& work) {
  // That outer loop must be the first in the process. A decoder with threads does without the
  // guarantee, so that its frames need not take turns.
  static ForkSafeMutex mutex;
  std::unique_lock lock(mutex, std::defer_lock);
  if (ThreadPool::current_size() == 1) lock.lock();
  cv::parallel_for_(cv::Range(0, 1), [&](const cv::Range& /*range*/) { work(); });
}

cv::Mat to_matrix(const Plane& plane) {
  return cv::Mat1b(plane.height, plane.width, const_cast<uint8_t*>(plane.values.data())).clone();
}

/// For each pixel of `from`, the way to its place in `to`.
cv::Mat dense_flow(const Plane& from, const Plane& to) {
  const auto extended = [](const Plane& plane) {
    cv::Mat result;
    cv::copyMakeBorder(to_matrix(plane), result, 0, std::max(kLeastSide - plane.height, 0), 0,
                       std::max(kLeastSide - plane.width, 0), cv::BORDER_REPLICATE);
    return result;
  };
  const auto search = cv::DISOpticalFlow::create(cv::DISOpticalFlow::PRESET_MEDIUM);
  search->setFinestScale(0);
  cv::Mat flow;
  search->calc(extended(from), extended(to), flow);
  return flow(cv::Rect(0, 0, from.width, from.height));
}

/// Reads `image` at each pixel's place plus its `shift`.
cv::Mat warp(const cv::Mat& image, const cv::Mat& shift, cv::InterpolationFlags interpolation) {
  cv::Mat_<cv::Point2f> places = shift.clone();
  for (int y = 0; y < places.rows; ++y) {
    for (int x = 0; x < places.cols; ++x) places(y, x) += cv::Point2f(cv::Point(x, y));
  }
  cv::Mat result;
  cv::remap(image, result, places, cv::noArray(), interpolation, cv::BORDER_REPLICATE);
  return result;
}

class OpticalFlowPredictor : public Predictor {
 public:
  explicit OpticalFlowPredictor(const References& references)
      : references_(references), progress_(progress_between(references)) {
    on_this_thread([&] {
      const cv::Mat forward = dense_flow(references.before->luma(), references.after->luma());
      const cv::Mat backward = dense_flow(references.after->luma(), references.before->luma());
      // Each flow starts on its own reference. A first estimate says where to sample both for this
      // frame.
      const cv::Mat rough_flow = (forward - backward) / 2;
      flow_ = (warp(forward, -progress_ * rough_flow, cv::INTER_LINEAR) -
               warp(backward, (1 - progress_) * rough_flow, cv::INTER_LINEAR)) /
              2;
    });
  }

  Prediction predict(int plane) override {
    Prediction result;
    on_this_thread([&] {
      result = blend(moved(references_.before->planes[plane], -progress_),
                     moved(references_.after->planes[plane], 1 - progress_), progress_);
    });
    return result;
  }

  Grid<MotionVector> motion() const override {
    Grid<MotionVector> result(flow_.cols, flow_.rows);
    cv::Mat view(flow_.size(), CV_32FC2, result.values.data());
    flow_.convertTo(view, CV_32FC2, -progress_);
    return result;
  }

 private:
  FloatPlane moved(const Plane& reference, float share) const {
    const double scale = static_cast<double>(reference.width) / flow_.cols;
    cv::Mat shift;
    cv::resize(flow_, shift, {reference.width, reference.height}, 0, 0, cv::INTER_AREA);
    cv::Mat samples;
    to_matrix(reference).convertTo(samples, CV_32F);
    const cv::Mat_<float> warped = warp(samples, shift * (share * scale), cv::INTER_LANCZOS4);
    FloatPlane result(reference.width, reference.height);
    std::copy(warped.begin(), warped.end(), result.values.begin());
    return result;
  }

  References references_;
  float progress_;
  cv::Mat flow_;  // From the earlier reference to the later, through each pixel of this frame.
};

}  // namespace

std::unique_ptr<Predictor> make_optical_flow_predictor(const References& references,
                                                       const MotionSettings& /*settings*/) {
  return std::make_unique<OpticalFlowPredictor>(references);
}

}  // namespace wzvc
