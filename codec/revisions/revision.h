#pragma once

#include <optional>
#include <span>

#include "codec/format/header.h"
#include "codec/revisions/need_model.h"
#include "config/settings.h"
#include "learning/weights_file.h"
#include "reconstruction/enhancer.h"
#include "sideinfo/correlation/noise_model.h"
#include "slepianwolf/decoders/polar_decoder.h"
#include "transform/dct.h"

namespace wzvc {

/// What the decoder does between the stages of a frame.
struct StageSchedule {
  /// What is new enough to be worth an update.
  struct Triggers {
    unsigned passes = 0;     // Bit k is set for the interleaved pass that k more follow.
    int bands = kBandCount;  // A stage that starts below this band.

    bool include(int band, int passes_after) const {
      return passes_after == 0 ? band < bands : ((passes >> passes_after) & 1) != 0;
    }
  };

  Triggers motion = {};
  Triggers model = {};  // It is also updated after the motion.
  /// Whether any new bins are worth an update of the model before a frame is reconstructed.
  bool updates_at_end = true;
  /// Whether the learned model leaves out the other bands for a stage that has only the DC band.
  bool models_dc_alone = false;
  /// If given, motion is refined by this search too while only the DC band has bins.
  std::optional<DcSearch> dc_search = std::nullopt;
};

/// When a word, a stage and a frame count as decoded, with the setting `frame_check`.
/// docs/presets.md derives the bound on wrong frames.
struct StopRule {
  size_t frame_check_bits = 0;
  /// A word whose hard decision has fewer expected errors than this is taken without a request.
  float skip_risk = 0;
  /// A stage whose skipped words add up to more expected errors than this asks for
  /// `quick_check_bits` of its own check: finding an error now saves decoding the frame twice.
  float stage_check_risk = 0;
  size_t quick_check_bits = 0;
};

/// How requests grow when round trips are few.
struct RequestPolicy {
  /// With this many round trips for each word, the budget does not bind.
  float ample_trips = 0;
  /// With fewer than this many, later words are fetched ahead.
  float batch_trips = 0;
  /// Words with less entropy than this rarely need a round trip of their own.
  float slight_entropy = 0;
  /// Margins added, over the square of the trips to spare, as the last trip nears.
  float urgency = 0;
  /// What is left of a later stage's entropy once the model has learned from the stages before it.
  float learned_share = 0;
};

/// All that decides what a decoder asks for and shows, apart from the user's settings. A received
/// stream names its revision, and replays on it for ever, so a released one never changes.
/// docs/architecture.md says how to add one.
struct Revision {
  int number = 0;
  Effort effort = Effort::kFull;
  /// Whether it is only for video that has forward frames.
  bool forward_frames = false;
  /// Whether it is for video of forward frames alone, and shows each without waiting for the next.
  bool low_delay = false;
  int oldest_format = 0;  // That can name it in a received stream.
  LearnedNoise noise;
  EnhancerSettings enhancer;
  MotionSettings motion;
  StageSchedule schedule;
  /// With at most this many bit planes, the masses of all levels are found once for all of them.
  int tabulated_bits = 0;
  StopRule stop_rule;
  RequestPolicy requests;
  /// If given, limited requests are planned from its forecasts, and `requests` is not used.
  const NeedModel* needs = nullptr;
  PolarTuning polar;

  /// Of both networks.
  uint32_t weights_hash() const;
};

/// The first that suits the video is taken. The last is the newest at full effort.
std::span<const Revision> revisions();
/// Throws an Error if the revision that the settings name does not exist, or lacks their effort.
const Revision& find_revision(const DecoderSettings& settings, const CodingHeader& header);

}  // namespace wzvc
