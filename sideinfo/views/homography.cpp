#include "sideinfo/views/homography.h"

#include <algorithm>
#include <array>

// A library's solver would not give the same bits on every machine.
namespace wzvc {
namespace {

constexpr int kUnknowns = 8;
constexpr int kRounds = 8;

/// x' = (h0 x + h1 y + h2) / (h6 x + h7 y + 1), and y' likewise with h3 to h5.
using Homography = std::array<double, kUnknowns>;
/// The last entry is the right-hand side.
using Equation = std::array<double, kUnknowns + 1>;
using Point = std::array<double, 2>;

Point project(const Homography& h, const Point& point) {
  const auto [x, y] = point;
  const double depth = std::max(h[6] * x + h[7] * y + 1, 0.1);
  return {(h[0] * x + h[1] * y + h[2]) / depth, (h[3] * x + h[4] * y + h[5]) / depth};
}

class LeastSquares {
 public:
  void add(const Equation& equation, double weight) {
    for (int row = 0; row < kUnknowns; ++row) {
      for (int column = 0; column <= kUnknowns; ++column)
        normal_[row][column] += weight * equation[row] * equation[column];
    }
  }

  /// By Gauss-Jordan elimination. The small ridge keeps the matrix positive definite.
  Homography solve() {
    for (int k = 0; k < kUnknowns; ++k) normal_[k][k] += 1e-9;
    for (int pivot = 0; pivot < kUnknowns; ++pivot) {
      for (int row = 0; row < kUnknowns; ++row) {
        const double factor = row == pivot ? 0 : normal_[row][pivot] / normal_[pivot][pivot];
        for (int column = pivot; column <= kUnknowns; ++column)
          normal_[row][column] -= factor * normal_[pivot][column];
      }
    }
    Homography h;
    for (int k = 0; k < kUnknowns; ++k) h[k] = normal_[k][kUnknowns] / normal_[k][k];
    return h;
  }

 private:
  std::array<Equation, kUnknowns> normal_ = {};
};

}  // namespace

Flow fit_homography(const Flow& flow) {
  const int width = flow.x.width;
  const int height = flow.x.height;
  // Coordinates run from about -1 to 1. The grid has a pitch of two pixels, so this many pixels
  // are 1.
  const double unit = std::max(width, height);
  const auto point_at = [&](int x, int y) {
    return Point{(2 * x - width) / unit, (2 * y - height) / unit};
  };
  const int stride = std::max(std::min(width, height) / 40, 1);
  Homography h = {};
  for (int round = 0; round < kRounds; ++round) {
    LeastSquares problem;
    for (int row = 0; row < height; row += stride) {
      for (int column = 0; column < width; column += stride) {
        const auto [x, y] = point_at(column, row);
        const double u = x + flow.x.at(column, row) / unit;
        const double v = y + flow.y.at(column, row) / unit;
        const auto [fitted_u, fitted_v] = project(h, {x, y});
        const double miss =
            unit * unit * ((u - fitted_u) * (u - fitted_u) + (v - fitted_v) * (v - fitted_v));
        const double weight =
            round == 0 ? 1 : 1 / (1 + miss);  // Cauchy's, with a scale of one pixel.
        problem.add({x, y, 1, 0, 0, 0, -u * x, -u * y, u}, weight);
        problem.add({0, 0, 0, x, y, 1, -v * x, -v * y, v}, weight);
      }
    }
    h = problem.solve();
  }
  Flow fitted = flow;
  for (int row = 0; row < height; ++row) {
    for (int column = 0; column < width; ++column) {
      const Point from = point_at(column, row);
      const Point to = project(h, from);
      fitted.x.at(column, row) = static_cast<float>(unit * std::clamp(to[0] - from[0], -4.0, 4.0));
      fitted.y.at(column, row) = static_cast<float>(unit * std::clamp(to[1] - from[1], -4.0, 4.0));
    }
  }
  return fitted;
}

}  // namespace wzvc
