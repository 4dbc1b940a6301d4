#include "evaluation/training/training_samples.h"

#include <array>

#include "codec/format/padding.h"
#include "sideinfo/dense/cells.h"
#include "sideinfo/dense/resample.h"
#include "support/error.h"
#include "transform/dct.h"
#include "transform/domain.h"

namespace wzvc {
namespace {

// Companded features stay well under 16, so they fit 16 bits at this scale.
constexpr float kFeatureScale = 2048;

bool is_complete(const Evidence& evidence) {
  for (int band = 0; band < kBandCount; ++band) {
    if (evidence.steps[band] > 0 && !evidence.known->decoded[band]) return false;
  }
  return true;
}

// The true coefficients and the two limits of their bins, from the estimate, in units. Then
// which coefficients have been decoded by the time of the `next` sample.
Channels noise_targets(const NoiseFeatures& input, const NoiseFeatures& next, const Bands& truth,
                       const Bins& bins) {
  Channels targets(4 * kBandCount, truth.width, truth.height);
  float* out = targets.values.data();
  for (const Bands* bands : {&truth, &bins.low, &bins.high}) {
    for (size_t i = 0; i < bands->values.size(); ++i) {
      *out++ = (bands->values[i] - input.estimate.values[i]) / input.unit;
    }
  }
  const float* widths = next.features.planes[next.channel(NoiseGroup::kBinWidth)].data();
  std::transform(widths, widths + truth.values.size(), out,
                 [](float width) { return width > 0 ? 1 : 0; });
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

void SampleWriter::on_evidence(int64_t frame, int /*stage*/, const Evidence& evidence) {
  if (only_ == Task::kEnhancer) return;
  NoiseFeatures input = noise_features(evidence, revision_->noise);
  compand(input.features.planes.values, input.features.planes.values);
  const std::lock_guard lock(mutex_);
  const std::pair key(frame, evidence.plane);
  waiting_[key].push_back(std::move(input));
  if (!is_complete(evidence)) return;
  const Bands truth = forward_dct(original(frame, evidence.plane, evidence.prediction->estimate));
  const std::vector<NoiseFeatures>& stages = waiting_[key];
  for (size_t k = 0; k < stages.size(); ++k) {
    const NoiseFeatures& next = stages[std::min(k + 1, stages.size() - 1)];
    write(Task::kNoise, evidence.plane, stages[k].features,
          noise_targets(stages[k], next, truth, *evidence.known));
  }
  waiting_.erase(key);
}

void SampleWriter::on_enhancer_input(int64_t frame, int plane, const FloatPlane& decoded,
                                     const EnhancerFeatures& input) {
  const float gain = 1 / input.unit;
  Channels errors(kCellPixels, decoded.width / 2, decoded.height / 2);
  split_cells(mix(original(frame, plane, decoded), gain, decoded, -gain), 0, errors.values);
  const std::lock_guard lock(mutex_);
  write(Task::kEnhancer, plane, input.features, errors);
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
