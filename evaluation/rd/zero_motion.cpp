#include "evaluation/rd/zero_motion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <vector>

#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

constexpr int kMacroblockSide = 16;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A macroblock is intra if its estimated inter bits, over its intra bits, exceed a threshold. The
/// estimates are rough, so each of these thresholds is tried. The first gives no intra macroblock,
/// and the last gives no other.
constexpr std::array kThresholds = {kInfinity, 1.4, 1.0, 0.7, -kInfinity};
/// An intra macroblock also sends its prediction modes.
constexpr double kIntraModeBits = 8;

using Macroblock = std::array<double, size_t{kMacroblockSide} * kMacroblockSide>;

/// The samples in 4x4 blocks, one block after another. The plane's edges are repeated.
Macroblock macroblock_at(const Plane& plane, int column, int row) {
  Macroblock samples;
  for (int k = 0; k < std::ssize(samples); ++k) {
    const int x = column * kMacroblockSide + k / 16 % 4 * 4 + k % 4;
    const int y = row * kMacroblockSide + k / 64 * 4 + k / 4 % 4;
    samples[k] = plane.clamped(x, y);
  }
  return samples;
}

/// A rough count of a residual's bits, from the 4x4 Hadamard transform of each block.
double estimate_bits(Macroblock residual, double step) {
  for (size_t distance = 1; distance < 16; distance *= 2) {
    for (size_t k = 0; k < residual.size(); ++k) {
      if ((k & distance) != 0) continue;
      const double other = residual[k + distance];
      residual[k + distance] = residual[k] - other;
      residual[k] += other;
    }
  }
  double bits = 0;
  for (const double sum : residual) bits += std::log2(1 + sum * sum / (4 * step * step));
  return bits;
}

/// For each macroblock, its estimated bits as a difference from `previous` over those as intra.
Grid<double> inter_over_intra(const Plane& luma, const Plane& previous, int qp) {
  const double step = 0.625 * std::exp2(qp / 6.0);
  Grid<double> ratios((luma.width - 1) / kMacroblockSide + 1,
                      (luma.height - 1) / kMacroblockSide + 1);
  for (int row = 0; row < ratios.height; ++row) {
    for (int column = 0; column < ratios.width; ++column) {
      Macroblock intra = macroblock_at(luma, column, row);
      Macroblock inter = macroblock_at(previous, column, row);
      const double mean = std::accumulate(intra.begin(), intra.end(), 0.0) / intra.size();
      for (size_t k = 0; k < intra.size(); ++k) {
        inter[k] = intra[k] - inter[k];
        intra[k] -= mean;
      }
      ratios.at(column, row) =
          estimate_bits(inter, step) / (estimate_bits(intra, step) + kIntraModeBits);
    }
  }
  return ratios;
}

/// `previous`, with grey in the intra macroblocks, so that x264 gets their samples unchanged.
Frame prediction_of(Frame previous, const Grid<double>& ratios, double threshold) {
  for (size_t p = 0; p < previous.planes.size(); ++p) {
    Plane& plane = previous.planes[p];
    const int side = p == 0 ? kMacroblockSide : kMacroblockSide / 2;
    for (int y = 0; y < plane.height; ++y) {
      for (int x = 0; x < plane.width; ++x) {
        if (ratios.at(x / side, y / side) > threshold) plane.at(x, y) = kGrey;
      }
    }
  }
  return previous;
}

/// `frame` plus `sign` times the amount by which `prediction` exceeds grey.
Frame add_prediction(Frame frame, const Frame& prediction, int sign) {
  for (size_t p = 0; p < frame.planes.size(); ++p) {
    std::ranges::transform(
        frame.planes[p].values, prediction.planes[p].values, frame.planes[p].values.begin(),
        [&](int a, int b) { return std::clamp(a + sign * (b - kGrey), 0, 255); });
  }
  return frame;
}

/// The squared error plus the bits, with the Lagrange multiplier of H.264's reference encoder.
double cost_of(const CodedPicture& coded, const Frame& original, int qp) {
  double cost = 0.85 * std::exp2((qp - 12) / 3.0) * 8 * static_cast<double>(coded.bytes);
  for (size_t p = 0; p < original.planes.size(); ++p) {
    const Plane& plane = original.planes[p];
    cost += mean_squared_error(plane, coded.picture.planes[p]) * static_cast<double>(plane.size());
  }
  return cost;
}

}  // namespace

CodedPicture code_without_motion(const Frame& frame, const Frame& previous, int qp,
                                 const CodeAgainstGrey& code) {
  const Grid<double> ratios = inter_over_intra(frame.luma(), previous.luma(), qp);
  CodedPicture best;
  double least_cost = kInfinity;
  Frame last_tried;
  for (const double threshold : kThresholds) {
    Frame prediction = prediction_of(previous, ratios, threshold);
    if (prediction == last_tried) continue;
    CodedPicture coded = code(add_prediction(frame, prediction, -1));
    coded.picture = add_prediction(std::move(coded.picture), prediction, 1);
    if (const double cost = cost_of(coded, frame, qp); cost < least_cost) {
      least_cost = cost;
      best = std::move(coded);
    }
    last_tried = std::move(prediction);
  }
  return best;
}

}  // namespace wzvc
