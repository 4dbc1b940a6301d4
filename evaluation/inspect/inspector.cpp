#include "evaluation/inspect/inspector.h"

#include <algorithm>
#include <cmath>

#include "evaluation/runs/process.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// The values of a band along one side of a block. The pixel domain is shown in 4x4 blocks.
int pitch_of(const Bins& bins) {
  return bins.low.count == 1 ? kBlockSide : 1;
}

FloatPlane block_grid(const Bins& bins) {
  return {bins.low.width / pitch_of(bins), bins.low.height / pitch_of(bins)};
}

void add_to_blocks(std::span<const float> band, const Bins& bins, FloatPlane& blocks) {
  const int pitch = pitch_of(bins);
  for (int y = 0; y < bins.low.height; ++y) {
    for (int x = 0; x < bins.low.width; ++x) {
      blocks.at(x / pitch, y / pitch) += band[y * bins.low.width + x];
    }
  }
}

/// Half the distance between the means above and below the expected value is the mean absolute
/// error of a symmetric distribution, and any model can give it.
FloatPlane expected_errors(const ConditionalDistribution& distribution, const Bins& bins) {
  FloatPlane blocks = block_grid(bins);
  std::vector<float> mean(bins.low.band_size());
  std::vector<float> below = mean;
  std::vector<float> above = mean;
  for (int band = 0; band < bins.low.count; ++band) {
    distribution.mean_within(band, bins.low[band], bins.high[band], mean);
    distribution.mean_within(band, bins.low[band], mean, below);
    distribution.mean_within(band, mean, bins.high[band], above);
    std::ranges::transform(above, below, mean.begin(),
                           [](float a, float b) { return (a - b) * (a - b) / 4; });
    add_to_blocks(mean, bins, blocks);
  }
  for (float& sum : blocks.values) sum = std::sqrt(sum / std::max(bins.low.count, kBandCount));
  return blocks;
}

}  // namespace

Inspector::Inspector(std::filesystem::path folder) : folder_(std::move(folder)) {
  make_folder(folder_);
}

InspectedFrame& Inspector::view_of(int64_t frame) {
  const std::lock_guard lock(mutex_);
  return views_[frame];
}

void Inspector::on_distribution(int64_t frame, int stage, const ModelInput& model_input,
                                const ConditionalDistribution& distribution,
                                const Predictor& predictor) {
  if (model_input.plane != 0) return;
  InspectedFrame& view = view_of(frame);
  const Bins& known = *model_input.known;
  // The frame's start, or its second start after a failed check.
  if (view.stages.empty() ||
      (known.begun_bands == 0 && std::ranges::count(known.decoded, true) == 0)) {
    view = {{}, block_grid(known), known.decoded};
  }
  view.stages[stage] = {to_samples(model_input.prediction->estimate), predictor.motion(),
                        expected_errors(distribution, known)};
}

void Inspector::on_bins(int64_t frame, const ConditionalDistribution& distribution,
                        const Bins& bins) {
  constexpr float kLeastMass = 1e-9F;
  InspectedFrame& view = view_of(frame);
  std::vector<float> cost(bins.low.band_size());
  for (int band = 0; band < bins.low.count; ++band) {
    if (!bins.decoded[band] || view.counted_bands[band]) continue;
    view.counted_bands[band] = true;
    distribution.mass(band, bins.low[band], bins.high[band], cost);
    for (float& value : cost) value = -std::log2(std::max(value, kLeastMass));
    add_to_blocks(cost, bins, view.bits);
  }
}

InspectedFrame Inspector::write(const Frame& result, const FrameReport& report) {
  InspectedFrame view = std::move(view_of(report.index));
  {
    const std::lock_guard lock(mutex_);
    views_.erase(report.index);
  }
  draw_frame(view, result.luma(), report, folder_);
  return view;
}

}  // namespace wzvc
