#include <array>
#include <cmath>
#include <opencv2/imgproc.hpp>

#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

constexpr int kWindow = 11;
constexpr std::array kWeights = {0.0448, 0.2856, 0.3001, 0.2363, 0.1333};
constexpr float kC1 = 0.01F * 0.01F * 255 * 255;
constexpr float kC2 = 0.03F * 0.03F * 255 * 255;

/// Centred on 0, so that single precision keeps the variances exact enough.
cv::Mat centred(const Plane& plane) {
  cv::Mat picture;
  cv::Mat(plane.height, plane.width, CV_8U, const_cast<uint8_t*>(plane.row(0)))
      .convertTo(picture, CV_32F, 1, -128);
  return picture;
}

/// Only where the whole window lies inside the picture.
cv::Mat window_means(const cv::Mat& picture) {
  cv::Mat means;
  cv::GaussianBlur(picture, means, {kWindow, kWindow}, 1.5);
  return means({kWindow / 2, kWindow / 2, picture.cols - kWindow + 1, picture.rows - kWindow + 1});
}

cv::Mat halved(const cv::Mat& picture) {
  cv::Mat half;
  cv::resize(picture({0, 0, picture.cols / 2 * 2, picture.rows / 2 * 2}), half,
             {picture.cols / 2, picture.rows / 2}, 0, 0, cv::INTER_AREA);
  return half;
}

}  // namespace

double ms_ssim(const Plane& a, const Plane& b) {
  if (std::min(a.width, a.height) < kWindow) return NAN;
  cv::Mat x = centred(a);
  cv::Mat y = centred(b);
  double logarithm = 0;
  double total_weight = 0;
  for (size_t scale = 0;; ++scale, x = halved(x), y = halved(y)) {
    cv::Mat mean_x = window_means(x);
    cv::Mat mean_y = window_means(y);
    const cv::Mat covariance = window_means(x.mul(y)) - mean_x.mul(mean_y);
    const cv::Mat variances =
        window_means(x.mul(x) + y.mul(y)) - mean_x.mul(mean_x) - mean_y.mul(mean_y);
    cv::Mat similarity = (2 * covariance + kC2) / (variances + kC2);
    const bool is_last = scale + 1 == kWeights.size() || std::min(x.cols, x.rows) / 2 < kWindow;
    if (is_last) {
      mean_x += 128;
      mean_y += 128;
      similarity = similarity.mul((2 * mean_x.mul(mean_y) + kC1) /
                                  (mean_x.mul(mean_x) + mean_y.mul(mean_y) + kC1));
    }
    logarithm += kWeights[scale] * std::log(std::max(cv::mean(similarity)[0], 1e-9));
    total_weight += kWeights[scale];
    if (is_last) return std::exp(logarithm / total_weight);
  }
}

}  // namespace wzvc
