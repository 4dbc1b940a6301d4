#include "training/networks/sample_writer.h"

#include <array>

#include "codec/frame/padding.h"
#include "reconstruction/spatial_filter.h"
#include "sideinfo/dense/cells.h"
#include "sideinfo/dense/resample.h"
#include "support/error.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// Companded features stay well under 16, so they fit 16 bits at this scale.
constexpr float kFeatureScale = 2048;

bool is_complete(const ModelInput& model_input, int bands) {
  for (int band = 0; band < bands; ++band) {
    if (model_input.steps[band] > 0 && !model_input.known->decoded[band]) return false;
  }
  return true;
}

// The true coefficients and the two limits of their bins, from the estimate, in units. Then
// which coefficients have been decoded by the time of the `next` sample.
Channels noise_targets(const NoiseFeatures& input, const NoiseFeatures& next, const Bands& truth,
                       const Bins& bins) {
  const int count = input.estimate.count;
  Channels targets(4 * count, truth.width, truth.height);
  float* out = targets.values.data();
  for (const Bands* bands : {&truth, &bins.low, &bins.high}) {
    for (size_t i = 0; i < input.estimate.values.size(); ++i) {
      *out++ = (bands->values[i] - input.estimate.values[i]) / input.unit;
    }
  }
  for (int band = 0; band < count; ++band) {
    const int channel = band < kBandCount
                            ? next.channel(NoiseGroup::kBinWidth, band)
                            : next.channel(ZoneFeature::kKnown, (band - kBandCount) / kZoneBands);
    out = std::ranges::transform(next.features.planes[channel], out, [](float known) {
            return known > 0 ? 1 : 0;
          }).out;
  }
  return targets;
}

// Point by point, with the channels of each side by side.
template <class T>
std::vector<T> interleaved(const Channels& planes, float scale) {
  const size_t points = planes.band_size();
  std::vector<T> values(planes.values.size());
  for (size_t point = 0; point < points; ++point) {
    for (int c = 0; c < planes.count; ++c) {
      values[point * planes.count + c] = static_cast<T>(planes.values[c * points + point] * scale);
    }
  }
  return values;
}

template <class Values>
void write_values(OutputFile& file, const Values& values) {
  file.write({reinterpret_cast<const uint8_t*>(values.data()), values.size() * sizeof values[0]});
}

}  // namespace

void SampleWriter::on_model_input(int64_t frame, int /*stage*/, const ModelInput& model_input) {
  if (!writes(Task::kNoise)) return;
  NoiseFeatures input = noise_features(model_input, revision_->noise);
  compand(input.features.planes.values, input.features.planes.values);
  const std::lock_guard lock(mutex_);
  const std::pair key(frame, model_input.plane);
  waiting_[key].push_back(std::move(input));
  if (!is_complete(model_input, waiting_[key].back().estimate.count)) return;
  const Bands truth = to_bands(original(frame, model_input.plane, model_input.prediction->estimate),
                               model_input.domain);
  const std::vector<NoiseFeatures>& stages = waiting_[key];
  for (size_t k = 0; k < stages.size(); ++k) {
    const NoiseFeatures& next = stages[std::min(k + 1, stages.size() - 1)];
    write(Task::kNoise, model_input.plane, stages[k].features,
          noise_targets(stages[k], next, truth, *model_input.known));
  }
  waiting_.erase(key);
}

void SampleWriter::on_reconstruction_input(int64_t frame, const ReconstructionInput& input,
                                           const Features& features) {
  Channels errors = forward_dct8(original(frame, input.plane, *input.hypotheses[0]));
  for (size_t i = 0; i < errors.values.size(); ++i) {
    errors.values[i] = (errors.values[i] - input.zero_motion.values[i]) / input.quantiser.step -
                       input.indices.values[i];
  }
  const std::lock_guard lock(mutex_);
  write(Task::kReconstruction, input.plane, features, errors);
}

void SampleWriter::on_post_filter_input(int64_t frame, int plane, const FloatPlane& decoded,
                                        const PostFilterFeatures& input) {
  const float gain = 1 / input.unit;
  const FloatPlane error = mix(original(frame, plane, decoded), gain, decoded, -gain);
  Channels errors(kCellPixels, decoded.width / 2, decoded.height / 2);
  if (revision_->post_filter.neighbours.empty()) {
    errors = to_shifted_bands(error);
  } else {
    split_cells(error, 0, errors.values);
  }
  const std::lock_guard lock(mutex_);
  write(Task::kPostFilter, plane, input.features, errors);
}

FloatPlane SampleWriter::original(int64_t frame, int plane, const FloatPlane& like) const {
  if (frame >= std::ssize(originals_) || plane >= std::ssize(originals_[frame].planes)) {
    fail("the reference lacks frames or colour that the video has; name the file that was encoded");
  }
  return to_float(resize_plane(originals_[frame].planes[plane], like.width, like.height));
}

void SampleWriter::write(Task task, int plane, const Features& features, const Channels& targets) {
  const std::array<int32_t, 7> header = {static_cast<int32_t>(task),
                                         plane,
                                         targets.width,
                                         targets.height,
                                         features.planes.count,
                                         static_cast<int32_t>(features.constants.size()),
                                         targets.count};
  write_values(file_, header);
  write_values(file_, interleaved<int16_t>(features.planes, kFeatureScale));
  write_values(file_, features.constants);
  write_values(file_, interleaved<float>(targets, 1));
}

}  // namespace wzvc
