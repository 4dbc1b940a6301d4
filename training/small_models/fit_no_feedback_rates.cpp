// Fits the rate models of --no-feedback on excerpts of clips.

#include <fmt/format.h>

#include <algorithm>

#include "evaluation/runs/process.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "support/random.h"
#include "training/small_models/commands.h"
#include "training/small_models/excerpts.h"
#include "training/small_models/trainer.h"

namespace wzvc {
namespace {

struct Target {
  const char* preset;
  RateModel RateModels::*model;
  float failure_cost;
  /// Settings that some excerpts get, so that the model knows them too.
  std::vector<Arguments> variants;
};

constexpr int kExcerptsOfClip = 24;
constexpr int kQuickExcerptsOfClip = 2;
/// Each clip is judged by a model fitted without its share of the clips.
constexpr size_t kFolds = 5;

/// One GOP, at a random place, size, speed, quality and level of noise.
std::vector<RateSample> sample_excerpt(const Target& target, const std::vector<Frame>& clip,
                                       VideoFormat video, Random random) {
  Settings settings = load_preset(target.preset, 1);
  settings.encoder.quality = 1 + random.below(8);
  settings.encoder.key_qp = settings.encoder.resolved_key_qp() + one_of(random, {-3, -1, 0, 2});
  settings.encoder.luma_only = random.chance(0.7);
  if (random.chance(0.1 * target.variants.size())) {
    for (const std::string& setting : target.variants[random.below(target.variants.size())]) {
      apply_assignment(settings, Side::kEncoder, setting);
    }
  }

  const int last = static_cast<int>(clip.size()) - 1;
  const int gop = std::min(one_of(random, {2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 4, 8}), last);
  const int stride = std::min(gop > 2 ? 1 : one_of(random, {1, 2, 2, 3}), last / gop);
  const int side = gop > 4 ? 96 : one_of(random, {48, 96, 176, 176, 176, 176, 176, 352});
  const std::vector<Frame> frames = random_excerpt(clip, gop + 1, stride, side, random);
  video.width = frames[0].luma().width;
  video.height = frames[0].luma().height;
  return sample_rates(settings, video, frames);
}

std::vector<RateSample> sample_clip(const Lab& lab, const Target& target, const Clip& clip,
                                    Random& random) {
  if (clip.frames < 3) fail("{} has {} frames, and a GOP needs 3", clip.name, clip.frames);
  lab.note(fmt::format("decoding excerpts of {} with {}", clip.name, target.preset));
  const std::vector<Frame> frames = load_frames(clip);
  std::vector<std::vector<RateSample>> parts(lab.quick ? kQuickExcerptsOfClip : kExcerptsOfClip);
  const uint64_t seed = random.next();
  for_each_in_parallel(parts.size(), lab.threads, [&](size_t k) {
    parts[k] = sample_excerpt(target, frames, clip.format, Random(seed + k));
  });
  std::vector<RateSample> samples;
  for (const auto& part : parts) samples.insert(samples.end(), part.begin(), part.end());
  return samples;
}

/// From all clips but those of one fold.
RateModel fit_without(size_t fold, const std::vector<std::vector<RateSample>>& clips,
                      const Target& target, const Trainer& trainer) {
  std::vector<RateSample> samples;
  for (size_t k = 0; k < clips.size(); ++k) {
    if (k % kFolds != fold) samples.insert(samples.end(), clips[k].begin(), clips[k].end());
  }
  return trainer.fit_no_feedback_rate(samples, target.failure_cost);
}

void add_verdict(const Target& target, const std::string& clip, const RateModel& model,
                 const std::vector<RateSample>& samples, Table& table) {
  double sent = 0;
  double needed = 0;
  double short_blocks = 0;
  for (const RateSample& sample : samples) {
    const float bits = bits_for(model, sample.features);
    sent += bits;
    needed += sample.needed;
    short_blocks += bits < sample.needed ? 1 : 0;
  }
  table.add(
      {target.preset, clip, samples.size(), sent / needed, 100 * short_blocks / samples.size()});
}

}  // namespace

void run_fit_rates(const Lab& lab) {
  const Trainer trainer(lab.seed, lab.quick);
  const std::vector<Target> targets = {
      {"discover",
       &RateModels::discover_preset,
       1.0F,
       {{"domain=pixel"}, {"quantiser=dead-zone", "residual=keys"}}},
      {"default", &RateModels::default_preset, 1.4F, {{"quantiser=matrix", "residual=none"}}}};
  const std::vector<Clip> clips = lab.clips({.colour = true});
  Table table({"preset", "clip", "words", "bits sent / needed", "% of words short"});
  RateModels models;
  for (const Target& target : targets) {
    Random random(lab.seed);
    std::vector<std::vector<RateSample>> samples;
    samples.reserve(clips.size());
    for (const Clip& clip : clips) samples.push_back(sample_clip(lab, target, clip, random));
    for (size_t fold = 0; clips.size() > 1 && fold < std::min(kFolds, clips.size()); ++fold) {
      const RateModel model = fit_without(fold, samples, target, trainer);
      for (size_t k = fold; k < clips.size(); k += kFolds) {
        add_verdict(target, clips[k].name, model, samples[k], table);
      }
    }
    models.*target.model = fit_without(kFolds, samples, target, trainer);
  }
  if (!table.empty()) lab.report("fit-rates", "Each clip, by a model that has not seen it", table);
  write_file(lab.out / "no_feedback_rate.weights", model_bytes(models));
  lab.note("to use no_feedback_rate.weights, copy it to learning/weights/encoder and build again");
}

}  // namespace wzvc
