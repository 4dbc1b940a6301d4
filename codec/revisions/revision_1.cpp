// Released. Stored streams depend on every value here.

#include "codec/revisions/revision.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_1();
std::string_view enhancer_weights_1();
}  // namespace embedded

// clang-format off
std::vector<Revision> revision_1() {
  static const StoredNetwork noise(embedded::noise_weights_1(), 0x0e0c0f6b);
  static const StoredNetwork post_filter(embedded::enhancer_weights_1(), 0x531125ac);
  static constexpr PostFilterNeighbour kNeighbours[] = {{-1}, {1}, {-2}, {2}, {-4}, {4}};
  const FlowSearch search = {.coarsest_side = 32, .brightness_removed = 0.4F, .least_fade = 2,
                             .search_range = 3, .length_cost = 0.3F, .neighbour_penalty = 0.1F,
                             .neighbour_distances = {4, 1},
                             .halved = {.smoothness = 0.2F, .window = 1, .steps = 2},
                             .noise = 3, .edge = 0.2F, .sweeps = 3, .short_filters = false};
  return {
      {.number = 1, .oldest_format = 1,
       .noise = {.weights = &noise},
       .post_filter = {.weights = &post_filter,
                       .neighbours = kNeighbours,
                       .search = search,
                       .fit = {.smoothness = 0.7F, .window = 1, .steps = 2}},
       // Motion is seldom linear enough for a full-resolution fit between the references to help.
       .motion = {.search = search,
                  .interpolation = {.steps = 0},
                  .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 1},
                  .narrow_window = FlowFit{.smoothness = 0.3F, .window = 1, .steps = 2}},
       .schedule = {},
       .tabulated_bits = 0, .nearest_levels = 3,
       .stop_rule = {.frame_check_bits = 20, .skip_risk = 0.03F, .stage_check_risk = 0.01F,
                     .quick_check_bits = 4, .min_useful_bits = 6, .max_retries = 4},
       .requests = FixedMargins{.learning_model = {0.1F, 7},
                                .fixed_model = {0.18F, 50},
                                .ample_trips = 12, .batch_trips = 2, .min_spare_trips = 0.3F,
                                .slight_entropy = 2, .last_trip_margin = 3, .learned_share = 0.75F},
       .polar = {.paths = 32, .dense_paths = 64, .paths_without_feedback = 256, .dense_rate = 0.1F,
                 .node_llrs = 0, .least_paths = 1, .beam = 14, .termination_odds = 20,
                 .second_search_lambda = 1e30F,
                 .second_search = {},
                 .acceptance_odds = 150, .acceptance_odds_per_retry = 256,
                 .model_failure_probability = 1e-4F, .max_llr = 20, .attenuation_power = 0.75F,
                 .expected_slope = 1.15F, .expected_bits = 20, .first_slope = 0.95F,
                 .first_root = -1, .first_bits = 4, .step_root = 0.55F, .step_left = 13,
                 .step_growth = 0.08F, .step_without_candidate = 6, .step_odds = 0.9F}}};
}
// clang-format on

}  // namespace wzvc
