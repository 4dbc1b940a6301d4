// Released. Stored streams depend on every value here.

#include "codec/revisions/revision.h"
#include "learning/small_model.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_2();
std::string_view enhancer_weights_2();
std::string_view fast_noise_weights_2();
std::string_view fast_enhancer_weights_2();
std::string_view live_noise_weights_2();
std::string_view live_enhancer_weights_2();
std::string_view syndrome_rate_weights_2();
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
  return {.rate_model = &embedded_model<SyndromeRateModel>(embedded::syndrome_rate_weights_2()),
          .spread_factor = 0.85F, .min_trips = 1.1F, .expected_per_made = 1.7F,
          .frame_overhead_bits = 24,
          .costs = {.min_lambda = 0.3F, .max_lambda = 30000,
                    .variance = {4, 0.9F, 0.0012F},
                    .distance_within_stage = 0.7F},
          .sharing = {.repayment_frames = 8, .max_saved = 4},
          .before_full_syndromes = {0.7F, 0.6F, 5, 12},
          .before_entropy_coding = {1.3F, 1.2F, 2, 4},
          .entropy_rate_of_frame = {.syndromes = 0.75F, .predicted = 0.9F},
          .entropy_rate_of_rest = {.syndromes = 1.4F, .predicted = 0.7F}};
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

Revision full() {
  static const StoredNetwork noise(embedded::noise_weights_2(), 0xff495199);
  static const StoredNetwork post_filter(embedded::enhancer_weights_2(), 0x0c10d8ac);
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1, kFiltered}, {1}, {-2, kFiltered}, {2}, {0, kLumaGuide}, {4}};
  return {.number = 2, .effort = Effort::kFull, .video = VideoKind::kAny, .oldest_format = 2,
          .noise = {.weights = &noise, .has_context = true, .quick_math = true},
          .post_filter = {.weights = &post_filter,
                          .neighbours = kNeighbours,
                          .search = flow_search(3, {}, 0.2F, 1, 3, false),
                          .fit = {.smoothness = 0.7F, .window = 1, .steps = 2},
                          .companding = Companding::kQuick},
          .motion = {.search = flow_search(3, {4, 1}, 0.5F, 2, 3, false),
                     .interpolation = {.steps = 0},
                     .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 1},
                     .narrow_window = FlowFit{.smoothness = 0.3F, .window = 1, .steps = 2}},
          .schedule = {.motion = {.passes = ~0U},
                       .model = {.passes = ~0U},
                       .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          .polar = kFullPolar};
}

Revision fast(VideoKind video) {
  static const StoredNetwork noise(embedded::fast_noise_weights_2(), 0xd6131c1d);
  static const StoredNetwork post_filter(embedded::fast_enhancer_weights_2(), 0xb6cd7fea);
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1, kFiltered}, {1}, {0, kLumaGuide}};
  return {.number = 2, .effort = Effort::kFast, .video = video, .oldest_format = 2,
          .noise = {.weights = &noise, .has_context = true, .hypotheses = 4,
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
          .schedule = {.motion = {.passes = 0b100, .bands = 3},
                       .model = {.passes = 0b100, .bands = 3},
                       .updates_at_end = false, .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          // With P frames nearly every frame is a Wyner-Ziv frame, so each has half the time.
          .polar = video == VideoKind::kAny ? light_polar(0.95F, 0, 0.8F)
                                            : light_polar(1.03F, 0.5F, 1.3F)};
}

Revision low_delay(Effort effort) {
  static const StoredNetwork noise(embedded::live_noise_weights_2(), 0xba0436be);
  static const StoredNetwork post_filter(embedded::live_enhancer_weights_2(), 0x792fd839);
  const bool is_full = effort == Effort::kFull;
  const int bands = is_full ? 3 : 1;
  static constexpr PostFilterNeighbour kNeighbours[] = {
      {-1}, {-2}, {0, kLumaGuide}};
  return {.number = 2, .effort = effort, .video = VideoKind::kLowDelay, .oldest_format = 2,
          .noise = {.weights = &noise, .has_context = true, .hypotheses = 4,
                    .sees_references = false, .quick_math = true},
          // The post-filter is not recursive here, because its errors would accumulate where
          // nothing is coded.
          .post_filter = {.weights = &post_filter,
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
          .schedule = {.motion = {.passes = 0b10, .bands = bands},
                       .model = {.passes = ~0U, .bands = bands},
                       .models_dc_alone = true, .dc_search = kDcSearch},
          .tabulated_bits = 4, .nearest_levels = 3, .stop_rule = kStopRule, .requests = planning(),
          .polar = light_polar(0.95F, 0, 0.8F)};
}

}  // namespace

std::vector<Revision> revision_2() {
  return {low_delay(Effort::kFast), low_delay(Effort::kFull), fast(VideoKind::kWithPFrames),
          fast(VideoKind::kAny), full()};
}
// clang-format on

}  // namespace wzvc
