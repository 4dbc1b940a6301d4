// Released. Stored streams depend on every value here.

#include "codec/revisions/revision.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_1();
std::string_view enhancer_weights_1();
}  // namespace embedded

Revision revision_1() {
  static const StoredNetwork noise(embedded::noise_weights_1(), 0x0e0c0f6b);
  static const StoredNetwork enhancer(embedded::enhancer_weights_1(), 0x531125ac);
  const FlowSearch search = {.coarsest_side = 32,
                             .brightness_removed = 0.4F,
                             .least_fade = 2,
                             .search_range = 3,
                             .length_cost = 0.3F,
                             .neighbour_penalty = 0.1F,
                             .neighbour_distances = {4, 1},
                             .halved = {.smoothness = 0.2F, .window = 1, .steps = 2},
                             .noise = 3,
                             .edge = 0.2F,
                             .sweeps = 3};
  return {.number = 1,
          .oldest_format = 1,
          .noise = {.weights = &noise},
          .enhancer = {.weights = &enhancer,
                       .neighbours = {{-1}, {1}, {-2}, {2}, {-4}, {4}},
                       .search = search,
                       .fit = {.smoothness = 0.7F, .window = 1, .steps = 2}},
          // Motion is seldom straight enough for a fit at full size to help between the references.
          .motion = {.search = search,
                     .interpolation = {.steps = 0},
                     .wide_window = {.smoothness = 0.7F, .window = 3, .steps = 1},
                     .narrow_window = FlowFit{.smoothness = 0.3F, .window = 1, .steps = 2}},
          .schedule = {},
          .stop_rule = {.frame_check_bits = 20,
                        .skip_risk = 0.03F,
                        .stage_check_risk = 0.01F,
                        .quick_check_bits = 4},
          .requests = {.ample_trips = 12,
                       .batch_trips = 2,
                       .slight_entropy = 2,
                       .urgency = 3,
                       .learned_share = 0.75F},
          .polar = {}};
}

}  // namespace wzvc
