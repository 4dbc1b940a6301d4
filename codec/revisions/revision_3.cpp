// Released. Stored streams depend on every value here.

#include "codec/revisions/revision.h"
#include "learning/small_model.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_3();
std::string_view enhancer_weights_3();
std::string_view fast_noise_weights_3();
std::string_view fast_enhancer_weights_3();
std::string_view live_noise_weights_3();
std::string_view live_enhancer_weights_3();
std::string_view noise_8x8_weights_3();
std::string_view enhancer_8x8_weights_3();
std::string_view live_noise_8x8_weights_3();
std::string_view live_enhancer_8x8_weights_3();
std::string_view view_noise_weights_3();
std::string_view view_noise_8x8_weights_3();
std::string_view live_view_noise_weights_3();
std::string_view live_view_noise_8x8_weights_3();
std::string_view low_band_noise_weights_3();
std::string_view reconstruction_weights_3();
std::string_view spatial_enhancer_weights_3();
std::string_view syndrome_rate_weights_3();
}  // namespace embedded

// clang-format off
namespace {

using enum PostFilterNeighbour::Kind;

constexpr StopRule kStopRule = {.frame_check_bits = 20, .skip_risk = 0.03F,
                                .stage_check_risk = 0.01F, .quick_check_bits = 4,
                                .min_useful_bits = 6, .max_retries = 4};

constexpr DcSearch kDcSearch = {.noise = 1.5F, .noise_in_steps = 0.3F, .free_share = 0.7F,
                                .most_block_cost = 4, .side_weight = 0.3F, .wider_weight = 0.5F,
                                .most_wider_cost = 6, .length_cost = 1};

RequestPlanning planning() {
  return {.rate_model = &embedded_model<SyndromeRateModel>(embedded::syndrome_rate_weights_3()),
          .spread_factor = 0.85F, .min_trips = 1.1F, .expected_per_made = 1.7F,
          .frame_overhead_bits = 24,
          .costs = {.min_lambda = 0.3F, .max_lambda = 30000,
                    .variance = {4, 0.9F, 0.0012F},
                    .distance_within_stage = 0.7F},
          .sharing = {.repayment_frames = 8, .max_saved = 4},
          .before_full_syndromes = {0.7F, 0.6F, 5, 12},
          .before_entropy_coding = {1.3F, 1.2F, 2, 4},
          .entropy_rate_of_frame = {.syndromes = 0.75F, .predicted = 0.9F},
          .entropy_rate_of_rest = {.syndromes = 1.4F, .predicted = 0.7F},
          .top_up = TopUpMargins{.scale_slope = 0.06F, .scale_root = 1, .own = 1,
                                 .same_stage = 0.5F, .later = 0.25F, .growth = 1,
                                 .before_last = 1.5F, .usual_fill = 0.7F, .surprise = 0.3F,
                                 .repair_bits = 4}};
}

constexpr FlowSearch flow_search(int range, std::array<int, 2> neighbours, float smoothness,
                                 int steps, int sweeps, bool short_filters) {
  return {.coarsest_side = 32, .brightness_removed = 0.4F, .least_fade = 2, .search_range = range,
          .length_cost = 0.3F, .neighbour_penalty = 0.1F,
          .neighbour_distances = neighbours,
          .halved = {.smoothness = smoothness, .window = 1, .steps = steps},
          .noise = 3, .edge = 0.2F, .sweeps = sweeps, .short_filters = short_filters};
}

constexpr PolarTuning kFullPolar = {.paths = 32, .dense_paths = 64, .paths_without_feedback = 256,
                                    .dense_rate = 0.1F, .node_llrs = 131072, .least_paths = 8,
                                    .beam = 14, .termination_odds = 20, .second_search_lambda = 6,
                                    .second_search = {.paths = 512, .beam = 16,
                                                      .termination_odds = 50, .node_llrs = 1048576,
                                                      .least_paths = 32},
                                    .acceptance_odds = 150, .acceptance_odds_per_retry = 256,
                                    .model_failure_probability = 1e-4F, .max_llr = 20,
                                    .attenuation_power = 0.75F, .expected_slope = 1.15F,
                                    .expected_bits = 20, .first_slope = 0.95F, .first_root = -1,
                                    .first_bits = 4, .step_root = 0.55F, .step_left = 13,
                                    .step_growth = 0.08F, .step_without_candidate = 6,
                                    .step_odds = 0.9F};

/// Fewer and larger requests mean fewer searches.
constexpr PolarTuning light_polar(float first_slope, float first_root, float step_root) {
  return {.paths = 32, .dense_paths = 32, .paths_without_feedback = 256, .dense_rate = 0.1F,
          .node_llrs = 16384, .least_paths = 2, .beam = 10, .termination_odds = 20,
          .second_search_lambda = 25,
          .second_search = {.paths = 128, .beam = 14, .termination_odds = 20, .node_llrs = 131072,
                            .least_paths = 8},
          .acceptance_odds = 150, .acceptance_odds_per_retry = 256,
          .model_failure_probability = 1e-4F, .max_llr = 20, .attenuation_power = 0.75F,
          .expected_slope = 1.15F, .expected_bits = 20, .first_slope = first_slope,
          .first_root = first_root, .first_bits = 4, .step_root = step_root, .step_left = 13,
          .step_growth = 0.08F, .step_without_candidate = 6, .step_odds = 0.9F};
}

Revision full(bool is_8x8) {
  static const StoredNetwork noise(embedded::noise_weights_3(), 0x595346e0);
  static const StoredNetwork noise_8x8(embedded::noise_8x8_weights_3(), 0x55ee4bb5);
  static const StoredNetwork view(embedded::view_noise_weights_3(), 0xbcefa891);
  static const StoredNetwork view_8x8(embedded::view_noise_8x8_weights_3(), 0xfbaab416);
  static const StoredNetwork post_filter(embedded::enhancer_weights_3(), 0x0c10d8ac);
  static const StoredNetwork post_filter_8x8(embedded::enhancer_8x8_weights_3(), 0xcbbc1b70);
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1, kFiltered}, {1}, {-2, kFiltered}, {2}, {0, kLumaGuide}, {4}};
  return {.number = 3, .effort = Effort::kFull, .video = VideoKind::kAny, .is_for_8x8 = is_8x8,
          .oldest_format = 3,
          .noise = {.weights = is_8x8 ? &noise_8x8 : &noise, .has_context = true,
                    .quick_math = true, .view_weights = is_8x8 ? &view_8x8 : &view},
          .post_filter = {.weights = is_8x8 ? &post_filter_8x8 : &post_filter,
                          .neighbours = kNeighbours,
                          .search = flow_search(3, {}, 0.2F, 1, 3, false),
                          .fit = {.smoothness = 0.7F, .window = 1, .steps = 2},
                          .companding = Companding::kQuick},
          .motion = {.search = flow_search(3, {4, 1}, 0.5F, 2, 3, false),
                     .interpolation = {.steps = 0},
                     .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 1},
                     .narrow_window = FlowFit{.smoothness = 0.3F, .window = 1, .steps = 2}},
          .schedule = {.motion = {.passes = ~0U, .bands = 32},
                       .model = {.passes = ~0U, .bands = kEveryBand},
                       .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          .polar = kFullPolar,
          .calibration_rate = 0.5F, .skip_distance = is_8x8 ? 1 : 2, .hashes_rate_model = true};
}

Revision fast(VideoKind video, bool is_8x8) {
  static const StoredNetwork noise(embedded::fast_noise_weights_3(), 0xd6131c1d);
  static const StoredNetwork post_filter(embedded::fast_enhancer_weights_3(), 0xb6cd7fea);
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1, kFiltered}, {1}, {0, kLumaGuide}};
  return {.number = 3, .effort = Effort::kFast, .video = video, .is_for_8x8 = is_8x8,
          .oldest_format = 3,
          // The 8x8 transform comes here only when low_bands() does not apply, which is rare.
          .noise = is_8x8 ? full(true).noise
                          : LearnedNoise{.weights = &noise, .has_context = true, .hypotheses = 4,
                                         .sees_references = false, .quick_math = true},
          .post_filter = {.weights = &post_filter,
                          .neighbours = kNeighbours,
                          .search = flow_search(1, {}, 0.5F, 1, 3, true),
                          .fit = {.smoothness = 0.5F, .window = 3, .steps = 1},
                          .companding = Companding::kQuick},
          .motion = {.search = flow_search(2, {2}, 0.5F, 1, 2, true),
                     .interpolation = {.steps = 0},
                     .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 0},
                     .narrow_window = std::nullopt},
          .schedule = {.motion = {.passes = is_8x8 ? 0b1010U : 0b100U, .bands = is_8x8 ? 6 : 3},
                       .model = {.passes = is_8x8 ? 0b1010U : 0b100U,
                                 .bands = is_8x8 ? kEveryBand : 3},
                       .updates_at_end = false, .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          // With P frames nearly every frame is a Wyner-Ziv frame, so each has half the time.
          .polar = video == VideoKind::kAny ? light_polar(0.95F, 0, 0.8F)
                                            : light_polar(1.03F, 0.5F, 1.3F),
          .calibration_rate = 0.5F, .skip_distance = is_8x8 ? 1 : 2, .hashes_rate_model = true};
}

Revision low_delay(Effort effort, bool is_8x8) {
  static const StoredNetwork noise(embedded::live_noise_weights_3(), 0xe287edc4);
  static const StoredNetwork noise_8x8(embedded::live_noise_8x8_weights_3(), 0x15e7274e);
  static const StoredNetwork view(embedded::live_view_noise_weights_3(), 0x55647387);
  static const StoredNetwork view_8x8(embedded::live_view_noise_8x8_weights_3(), 0x807402b7);
  static const StoredNetwork post_filter(embedded::live_enhancer_weights_3(), 0x792fd839);
  static const StoredNetwork post_filter_8x8(embedded::live_enhancer_8x8_weights_3(), 0xad6e87a1);
  const bool is_full = effort == Effort::kFull;
  using Triggers = StageSchedule::Triggers;
  const Triggers motion = is_8x8 ? Triggers{is_full ? 0b110U : 0b10U, is_full ? 32 : 6}
                                 : Triggers{0b10, is_full ? 3 : 1};
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1}, {-2}, {0, kLumaGuide}};
  return {.number = 3, .effort = effort, .video = VideoKind::kLowDelay, .is_for_8x8 = is_8x8,
          .oldest_format = 3,
          .noise = {.weights = is_8x8 ? &noise_8x8 : &noise, .has_context = true, .hypotheses = 4,
                    .sees_references = false, .quick_math = true,
                    .view_weights = is_8x8 ? &view_8x8 : &view},
          // The post-filter is not recursive here, because its errors would accumulate where
          // nothing is coded.
          .post_filter = {.weights = is_8x8 ? &post_filter_8x8 : &post_filter,
                          .neighbours = kNeighbours,
                          .search = flow_search(3, {}, 0.5F, 1, 3, true),
                          .fit = {.smoothness = 0.7F, .window = 1, .steps = 1},
                          .companding = Companding::kQuick},
          .motion = {.search = flow_search(3, {2}, 0.5F, 1, 3, true),
                     .interpolation = {.steps = 0},
                     .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 0},
                     .narrow_window = is_full ? std::optional(FlowFit{
                                                    .smoothness = 0.5F, .window = 1, .steps = 1})
                                              : std::nullopt,
                     .extrapolates = true},
          .schedule = {.motion = motion,
                       .model = {.passes = ~0U, .bands = is_8x8 ? kEveryBand : motion.bands},
                       .updates_at_end = is_full || !is_8x8,
                       .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          .polar = light_polar(0.95F, 0, 0.8F),
          .calibration_rate = 0.5F, .coding_memory = 0.7F, .skip_distance = is_8x8 ? 1 : 2,
          .hashes_rate_model = true};
}

/// The fast effort for the 8x8 transform.
Revision low_bands(VideoKind video) {
  static const StoredNetwork noise(embedded::low_band_noise_weights_3(), 0x0c613260);
  static const StoredNetwork reconstruction(embedded::reconstruction_weights_3(), 0xb8c54b89);
  static const StoredNetwork post_filter(embedded::spatial_enhancer_weights_3(), 0x32bd9dbf);
  const bool is_live = video == VideoKind::kLowDelay;
  FlowSearch search = flow_search(is_live ? 3 : 2, {2}, 0.5F, 1, is_live ? 3 : 2, true);
  search.finest_searched = 2;
  StopRule stop_rule = kStopRule;
  stop_rule.early_check_bits = 5;
  return {.number = 3, .effort = Effort::kFast, .video = video, .is_for_8x8 = true,
          .oldest_format = 3,
          .noise = {.weights = &noise, .has_context = true, .hypotheses = 2,
                    .sees_references = false, .quick_math = true, .low_bands_only = true},
          .post_filter = {.weights = &post_filter, .neighbours = {}, .search = {}, .fit = {},
                          .companding = Companding::kQuick},
          .motion = {.search = search,
                     .interpolation = {.steps = 0},
                     .wide_window = {.steps = 0},
                     .narrow_window = std::nullopt,
                     .extrapolates = is_live, .has_one_pair = true, .least_motion = 0.04F},
          .schedule = {.motion = {.passes = 0, .bands = 6},
                       .model = {.passes = ~0U, .bands = kEveryBand},
                       .updates_at_end = false, .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = stop_rule, .requests = planning(),
          .polar = light_polar(1.03F, 0.5F, 1.3F),
          .calibration_rate = 0.5F, .coding_memory = is_live ? 0.7F : 0, .skip_distance = 1,
          .reconstruction = Revision::Reconstruction{&reconstruction, 0.7F},
          .hashes_rate_model = true};
}

}  // namespace

std::vector<Revision> revision_3() {
  std::vector<Revision> tables = {low_bands(VideoKind::kLowDelay), low_bands(VideoKind::kAny)};
  for (const bool is_8x8 : {true, false}) {
    tables.insert(tables.end(), {low_delay(Effort::kFast, is_8x8), low_delay(Effort::kFull, is_8x8),
                                 fast(VideoKind::kWithPFrames, is_8x8),
                                 fast(VideoKind::kAny, is_8x8), full(is_8x8)});
  }
  return tables;
}
// clang-format on

}  // namespace wzvc
