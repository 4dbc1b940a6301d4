#include "reconstruction/enhancer.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "sideinfo/dense/flow.h"
#include "support/exact_math.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr std::array kNeighbourOffsets = {-1, 1, -2, 2, -kEnhancerReach, kEnhancerReach};
constexpr int kNeighbours = kNeighbourOffsets.size();
constexpr int kCell = 4;  // Pixels.
constexpr float kUnitsPerStep = 3;
constexpr float kTypicalStep = 30;

// The input planes after the neighbours' differences.
constexpr int kDetail = kCell * kNeighbours;  // The frame less its local mean.
constexpr int kMismatch = kDetail + kCell;    // The local size of each neighbour's difference.
constexpr int kCompanded = kMismatch + kNeighbours;
constexpr int kGridPlace = kCompanded;  // Where a cell lies in the 4x4 and the 8x8 transform.
constexpr int kPlanes = kGridPlace + 4;

const OutputFrame* frame_at(std::span<const OutputFrame> window, int offset) {
  const auto found = std::ranges::find(window, offset, &OutputFrame::offset);
  return found == window.end() ? nullptr : &*found;
}

// Held to the range that training covers, as are the other constants.
float log_ratio(float a, float b, float most) {
  return exact::log(std::clamp(a / b, 1 / most, most));
}

Channels detail_of(const FloatPlane& picture, float unit) {
  const FloatPlane mean = enlarge(blur(halve(picture)), picture.width, picture.height);
  return to_cells(mix(picture, 1 / unit, mean, -1 / unit));
}

EnhancerFeatures own_features(const OutputFrame& frame, const FloatPlane& picture, bool chroma) {
  EnhancerFeatures result;
  result.unit = frame.step / kUnitsPerStep;
  Channels& planes = result.features.planes;
  planes = Channels(kPlanes, picture.width / 2, picture.height / 2);
  std::ranges::copy(detail_of(picture, result.unit).values, planes[kDetail].begin());
  for (int k = 0; k < kPlanes - kGridPlace; ++k) {
    float* out = planes[kGridPlace + k].data();
    for (int y = 0; y < planes.height; ++y) {
      for (int x = 0; x < planes.width; ++x)
        *out++ = (((k % 2 == 0 ? x : y) >> (k / 2)) & 1) - 0.5F;
    }
  }
  result.features.constants = {log_ratio(frame.step, kTypicalStep, 8), frame.key ? 1.0F : 0.0F,
                               chroma ? 1.0F : 0.0F};
  return result;
}

void add_neighbour(int index, const FloatPlane& picture, const FloatPlane& moved,
                   EnhancerFeatures& input) {
  Channels& planes = input.features.planes;
  FloatPlane difference = mix(moved, 1 / input.unit, picture, -1 / input.unit);
  std::ranges::copy(to_cells(difference).values, planes[kCell * index].begin());
  for (float& value : difference.values) value = 3 * std::abs(value);
  std::ranges::copy(blur(halve(difference)).values, planes[kMismatch + index].begin());
}

// Whether the neighbour exists, whether it is a key frame, and how its step compares.
std::array<float, 3> describe(const OutputFrame* neighbour, const OutputFrame& frame) {
  if (neighbour == nullptr) return {1, 0, 0};
  return {0, neighbour->key ? 1.0F : 0.0F, log_ratio(neighbour->step, frame.step, 3)};
}

}  // namespace

Channels to_cells(const FloatPlane& plane) {
  Channels cells(kCell, plane.width / 2, plane.height / 2);
  for (int pixel = 0; pixel < kCell; ++pixel) {
    float* out = cells[pixel].data();
    for (int y = 0; y < cells.height; ++y) {
      const float* in = &plane.at(pixel % 2, 2 * y + pixel / 2);
      for (int x = 0; x < cells.width; ++x) *out++ = in[2 * x];
    }
  }
  return cells;
}

std::vector<EnhancerFeatures> enhancer_features(std::span<const OutputFrame> window,
                                                const EnhancerSettings& settings) {
  const OutputFrame& frame = *frame_at(window, 0);
  std::vector<FloatPlane> pictures;
  std::vector<EnhancerFeatures> inputs;
  for (const Plane& plane : frame.picture->planes) {
    pictures.push_back(to_float(plane));
    inputs.push_back(own_features(frame, pictures.back(), !inputs.empty()));
  }
  const Pyramid own(pictures[0], settings.search);
  for (int k = 0; k < kNeighbours; ++k) {
    const OutputFrame* neighbour = frame_at(window, kNeighbourOffsets[k]);
    for (EnhancerFeatures& input : inputs) {
      std::ranges::copy(describe(neighbour, frame), std::back_inserter(input.features.constants));
    }
    if (neighbour == nullptr) continue;
    const Pyramid other(to_float(neighbour->picture->luma()), settings.search);
    const Flow flow = estimate_flow({own, other}, settings.fit);
    for (size_t plane = 0; plane < pictures.size(); ++plane) {
      const BorderedPlane source(to_float(neighbour->picture->planes[plane]));
      add_neighbour(k, pictures[plane], compensate(source, flow), inputs[plane]);
    }
  }
  for (EnhancerFeatures& input : inputs) {
    Channels& planes = input.features.planes;
    const std::span companded(planes.values.data(), kCompanded * planes.band_size());
    compand(companded, companded);
  }
  return inputs;
}

Channels enhancer_correction(const Features& features, const Channels& outputs) {
  Channels correction(kCell, outputs.width, outputs.height);
  const size_t count = correction.values.size();
  std::copy_n(outputs[kCell * kNeighbours].data(), count, correction.values.begin());
  for (size_t first = 0; first < kNeighbours * count; first += count) {
    for (size_t i = 0; i < count; ++i) {
      correction.values[i] += outputs.values[first + i] * features.planes.values[first + i];
    }
  }
  return correction;
}

Frame enhance(std::span<const OutputFrame> window, const EnhancerSettings& settings) {
  const Network& network = settings.weights->network();
  Frame result = *frame_at(window, 0)->picture;
  const std::vector<EnhancerFeatures> inputs = enhancer_features(window, settings);
  for (size_t plane = 0; plane < inputs.size(); ++plane) {
    const auto& [features, unit] = inputs[plane];
    const Channels correction = enhancer_correction(features, network.run(features));
    FloatPlane picture = to_float(result.planes[plane]);
    for (int pixel = 0; pixel < kCell; ++pixel) {
      const float* in = correction[pixel].data();
      for (int y = pixel / 2; y < picture.height; y += 2) {
        for (int x = pixel % 2; x < picture.width; x += 2) picture.at(x, y) += *in++ * unit;
      }
    }
    result.planes[plane] = to_samples(picture);
  }
  return result;
}

}  // namespace wzvc
