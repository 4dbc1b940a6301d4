#include "reconstruction/spatial_filter.h"

#include <algorithm>

#include "sideinfo/dense/resample.h"
#include "sideinfo/learned/feature_kernels.h"
#include "support/exact_math.h"
#include "support/threads/parallel.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

constexpr int kShift = kBlockSide / 2;
constexpr float kUnitsPerStep = 3;
constexpr float kTypicalStep = 30;
/// The input planes are the bands, and then whether a cell lies on a vertical and on a horizontal
/// edge of the 8x8 blocks. The outputs are a multiplier for each band, and then a term to add to
/// it.
constexpr int kPlanes = kBandCount + 2;

Plane filter_plane(const OutputFrame& frame, int plane, const PostFilterSettings& settings,
                   const PostFilterWatch& watch) {
  const float unit = frame.step / kUnitsPerStep;
  const FloatPlane picture = to_float(frame.picture->planes[plane]);
  const Bands bands = to_shifted_bands(picture);
  FloatPlane dc(bands.width, bands.height, Uninitialised());
  std::ranges::copy(bands[0], dc.values.begin());
  const FloatPlane smooth_dc = blur(dc);
  const FloatPlane zeros(bands.width, bands.height);

  const auto write = [&](int top, Channels& planes) {
    for (int band = 0; band < kBandCount; ++band) {
      scale_difference(bands.rows(band, top, top + planes.height),
                       {(band == 0 ? smooth_dc : zeros).row(top), planes.band_size()}, 1 / unit,
                       planes[band]);
    }
    const std::span values(planes.values.data(), kBandCount * planes.band_size());
    compand(values, values, settings.companding);
    float* across = planes[kBandCount].data();
    float* down = planes[kBandCount + 1].data();
    for (int y = top; y < top + planes.height; ++y) {
      for (int x = 0; x < planes.width; ++x) *across++ = 0.5F - static_cast<float>(x % 2);
      down = std::fill_n(down, planes.width, 0.5F - static_cast<float>(y % 2));
    }
  };
  const FeatureSource features = {bands.width,
                                  bands.height,
                                  std::vector<bool>(kPlanes),
                                  {exact::log(std::clamp(frame.step / kTypicalStep, 0.125F, 8.0F)),
                                   frame.key ? 1.0F : 0.0F, plane > 0 ? 1.0F : 0.0F},
                                  Companding::kNone,
                                  write};
  if (watch) watch(plane, picture, {features.whole(), unit});

  Plane result(picture.width, picture.height, Uninitialised());
  settings.weights->network().run(features, [&](const OutputRows& rows) {
    Bands corrections(kBandCount, bands.width, rows.outputs.height, Uninitialised());
    for (int band = 0; band < kBandCount; ++band) {
      const Product products[] = {{kBandCount + band, nullptr}, {band, rows.inputs[band].data()}};
      rows.outputs.sum_products(products, corrections[band].data());
    }
    const int first = kBlockSide * rows.top - kShift;
    const int top = std::max(first, 0);
    const int count = std::min(first + kBlockSide * corrections.height, result.height) - top;
    const FloatPlane change =
        window(inverse_dct(corrections), kShift, top - first, result.width, count);
    const FloatPlane strip = mix(window(picture, 0, top, result.width, count), 1, change, unit);
    std::ranges::copy(to_samples(strip).values, result.row(top));
  });
  return result;
}

}  // namespace

Bands to_shifted_bands(const FloatPlane& plane) {
  return forward_dct(
      window(plane, -kShift, -kShift, plane.width + kBlockSide, plane.height + kBlockSide));
}

Frame filter_spatially(const OutputFrame& frame, const PostFilterSettings& settings,
                       const PostFilterWatch& watch) {
  Frame result;
  result.planes.resize(frame.picture->planes.size());
  parallel_for(static_cast<int>(result.planes.size()), [&](int plane) {
    result.planes[plane] = filter_plane(frame, plane, settings, watch);
  });
  return result;
}

}  // namespace wzvc
