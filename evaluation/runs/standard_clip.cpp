#include "evaluation/runs/standard_clip.h"

#include <fmt/format.h>

#include <cmath>

#include "sequences/description.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// The long version of Foreman, at 30 Hz.
constexpr int kLongestFile = 400;

/// The file as it is, whatever --frames and --fps say. It has no frames if its end is damaged.
Clip whole_file(const Clip& clip) {
  InputOptions options = clip.input;
  options.max_frames = 0;
  options.rate.clear();
  try {
    return open_clip(clip.path, options);
  } catch (const Error&) {
    return {};
  }
}

}  // namespace

void recognise_standard_clip(Clip& clip, int64_t max_frames, const Notify& notify) {
  const TestConditions* conditions = find_test_conditions(clip.path, clip.format);
  if (conditions == nullptr) return;
  if (clip.format.rate.value() != kStandardRate) {
    notify(fmt::format(
        "{} runs at {} Hz, so it is coded as it is, without DISCOVER's test conditions and "
        "published points, which are for 15 Hz; to use those with a 30 Hz file, keep every second "
        "frame with --frame-step 2",
        clip.name, rate_text(clip.format.rate)));
    return;
  }
  clip.conditions = conditions;
  const Clip file = whole_file(clip);
  if (clip.input.frame_step > 1) {
    if (!conditions->is_whole_at_15_hz(file.frames))
      clip.doubt =
          fmt::format("--frame-step leaves {} frames, which is not the usual length", file.frames);
    return;
  }
  const bool is_relabelled = std::lround(file.format.rate.value()) == 2 * kStandardRate;
  if (is_relabelled) {
    clip.doubt = "the file runs at 30 Hz, and --fps drops no frame";
  } else if (file.frames >= 2 * kStandardFrames - 1 && file.frames <= kLongestFile) {
    if (!conditions->is_whole_at_30_hz(file.frames))
      clip.doubt =
          fmt::format("the file has {} frames, which is not the usual length", file.frames);
    clip.frame_step = 2;
    clip.frames = (file.frames + 1) / 2;
    clip.shorten(max_frames > 0 && max_frames < clip.frames ? static_cast<int>(max_frames)
                                                            : clip.frames);
    notify(fmt::format(
        "{} has {} frames, so it is the 30 Hz version of the standard clip; taking every second "
        "frame, which gives the 15 Hz version (--fps 30 keeps every frame)",
        clip.name, file.frames));
  } else if (file.frames == 0) {
    clip.doubt = "the file cannot be read to its end";
  } else if (!conditions->is_whole_at_15_hz(file.frames)) {
    clip.doubt = fmt::format(
        "the file has {} frames, so it is not the whole clip at 15 Hz or at 30 Hz", file.frames);
  }
}

std::string difference_from_published(const Clip& clip) {
  if (clip.conditions == nullptr) return "it is no standard clip";
  if (!clip.doubt.empty()) return clip.doubt;
  if (!clip.conditions->is_whole_at_15_hz(clip.frames))
    return fmt::format("{} frames are coded, which is not the whole clip", clip.frames);
  return clip.format.colour ? "the colour is coded too" : "";
}

}  // namespace wzvc
