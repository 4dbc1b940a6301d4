#pragma once

#include <optional>
#include <span>
#include <variant>

#include "codec/format/header.h"
#include "codec/revisions/request_policy.h"
#include "config/settings.h"
#include "learning/weights_file.h"
#include "reconstruction/post_filter.h"
#include "sideinfo/correlation/noise_model.h"
#include "slepianwolf/decoders/polar_decoder.h"
#include "transform/dct.h"

namespace wzvc {

/// What the decoder does between the stages of a frame.
struct StageSchedule {
  /// Which decoded stages trigger an update.
  struct Triggers {
    unsigned passes = 0;     // Bit k selects the interleaved pass that has k passes after it.
    int bands = kBandCount;  // Selects the stages that start below this band.

    bool include(int band, int passes_after) const {
      return passes_after == 0 ? band < bands : ((passes >> passes_after) & 1) != 0;
    }
  };

  Triggers motion = {};
  Triggers model = {};  // The model is also updated after each motion update.
  /// Whether any new bins trigger an update of the model before the frame is reconstructed.
  bool updates_at_end = true;
  /// Whether the learned model leaves out the other bands for a stage that has only the DC band, or
  /// only low bands of the 8x8 transform.
  bool models_dc_alone = false;
  /// If set, this search also refines the motion while only the DC band has bins.
  std::optional<DcSearch> dc_search = std::nullopt;
};

/// When a code block, a stage and a frame count as decoded, with the setting `frame_check`.
/// docs/how-it-works/polar.md derives the bound on wrong frames.
struct StopRule {
  size_t frame_check_bits = 0;
  /// A code block whose hard decision has fewer expected errors than this is taken without a
  /// request.
  float skip_risk = 0;
  /// A stage whose skipped code blocks add up to more expected errors than this asks for
  /// `quick_check_bits` of its own check: finding an error now saves decoding the frame twice.
  float stage_check_risk = 0;
  size_t quick_check_bits = 0;
  /// When round trips are limited, a code block may be skipped unless this many of its bits have
  /// arrived. Fewer are too few to decode it with.
  size_t min_useful_bits = 0;
  /// A stage that has failed its check this often asks for its full syndromes.
  int max_retries = 0;
  /// A decoder that takes only the low bands gets this many bits of each stage's check with its
  /// first request.
  size_t early_check_bits = 0;
};

/// Each kind is a special case of the one before.
enum class VideoKind : uint8_t {
  kAny,
  kWithPFrames,
  kLowDelay,  // Only P frames, and each is shown without waiting for the next.
};

/// Everything that decides a decoder's requests and pictures, apart from the user's settings. A
/// received stream replays on the revision that it names, so a released revision never changes. A
/// revision has one table for each effort and kind of video that it distinguishes.
/// docs/how-it-works/architecture.md says how to add one.
struct Revision {
  int number = 0;
  Effort effort = Effort::kFull;
  VideoKind video = VideoKind::kAny;
  /// Whether its noise model was trained for the 8x8 transform, and not for the 4x4.
  bool is_for_8x8 = false;
  int oldest_format = 0;  // The oldest format whose received streams can name it.
  LearnedNoise noise;
  PostFilterSettings post_filter;
  MotionSettings motion;
  StageSchedule schedule;
  /// With at most this many bit planes, the masses of all levels are found once for all of them.
  int tabulated_bits = 0;
  /// With more bit planes, decoded lowest first, the possible levels repeat periodically over the
  /// range. Only this many, nearest the side information, are summed.
  int nearest_levels = 0;
  StopRule stop_rule;
  std::variant<FixedMargins, RequestPlanning> requests;
  PolarTuning polar;
  /// How fast the LLRs of a learned model are calibrated to the video; 0 for not at all.
  float calibration_rate = 0;
  /// If not 0, a decoder without limits asks for the entropy-coded frame whenever that has lately
  /// been shorter than the syndromes. Each earlier frame counts this much less than the next.
  float coding_memory = 0;
  /// If not 0, a luma block of a P frame repeats its reference when neither it nor any block within
  /// this distance has a nonzero index.
  int skip_distance = 0;
  struct Reconstruction {
    const StoredNetwork* weights = nullptr;
    float rough_trust = 0;  // As in reconstruct_roughly().
  };
  /// If set, the noise model serves only to decode the luma's low bands. The rest of a frame is
  /// asked for entropy coded, and a network reconstructs the whole frame.
  std::optional<Reconstruction> reconstruction = std::nullopt;
  /// Whether weights_hash() covers the syndrome rate model as well as the networks.
  bool hashes_rate_model = false;

  bool takes_low_bands_only() const { return reconstruction.has_value(); }
  bool can_plan_requests() const { return std::holds_alternative<RequestPlanning>(requests); }
  uint32_t weights_hash() const;
};

/// Every table of every revision. The last is the newest revision's, at full effort, for any video.
std::span<const Revision> revisions();
/// Throws an Error if the revision that the settings name does not exist, or lacks their effort.
const Revision& find_revision(const DecoderSettings& settings, const CodingHeader& header);

}  // namespace wzvc
