// Released. Stored streams depend on every value here.

#include "codec/revisions/need_weights_2.h"
#include "codec/revisions/revision.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_2();
std::string_view enhancer_weights_2();
std::string_view fast_noise_weights_2();
std::string_view fast_enhancer_weights_2();
std::string_view live_noise_weights_2();
std::string_view live_enhancer_weights_2();
}  // namespace embedded

Revision revision_1();

Revision revision_2() {
  static const StoredNetwork noise(embedded::noise_weights_2(), 0xff495199);
  static const StoredNetwork enhancer(embedded::enhancer_weights_2(), 0x0c10d8ac);
  Revision revision = revision_1();
  revision.number = 2;
  revision.oldest_format = 2;
  revision.needs = &kNeeds;
  revision.tabulated_bits = 4;
  revision.polar.node_llrs = 131072;
  revision.polar.least_paths = 8;
  revision.polar.second_search_price = 6;
  revision.polar.second_search = {
      .paths = 512, .beam = 16, .termination_odds = 50, .node_llrs = 1048576, .least_paths = 32};
  revision.noise = {.weights = &noise, .has_context = true, .quick_math = true};
  revision.enhancer.weights = &enhancer;
  revision.enhancer.companding = Companding::kQuick;
  revision.enhancer.neighbours = {{-1, EnhancerNeighbour::kEnhanced}, {1},
                                  {-2, EnhancerNeighbour::kEnhanced}, {2},
                                  {0, EnhancerNeighbour::kLumaGuide}, {4}};
  revision.schedule.motion.passes = revision.schedule.model.passes = ~0U;
  revision.schedule.models_dc_alone = true;
  revision.motion.search.halved.smoothness = 0.5F;
  revision.enhancer.search.neighbour_distances = {};
  revision.enhancer.search.halved.steps = 1;
  revision.schedule.dc_search = {.noise = 1.5F,
                                 .noise_in_steps = 0.3F,
                                 .free_share = 0.7F,
                                 .most_block_cost = 4,
                                 .side_weight = 0.3F,
                                 .wider_weight = 0.5F,
                                 .most_wider_cost = 6,
                                 .length_cost = 1};
  return revision;
}

namespace {

/// What the fast effort and the decoder of forward frames alone have in common.
Revision lighter_revision_2() {
  Revision revision = revision_2();
  revision.noise.hypotheses = 4;
  revision.noise.sees_references = false;
  FlowSearch& search = revision.motion.search;
  search.neighbour_distances = {2};
  search.short_filters = true;
  search.halved.steps = 1;
  revision.motion.wide_window.steps = 0;
  revision.motion.narrow_window.reset();
  revision.enhancer.search = search;
  revision.enhancer.search.neighbour_distances = {};
  revision.enhancer.fit.steps = 1;
  revision.polar.dense_paths = revision.polar.paths;
  revision.polar.node_llrs = 16384;
  revision.polar.least_paths = 2;
  revision.polar.beam = 10;
  revision.polar.second_search_price = 25;
  revision.polar.second_search = {
      .paths = 128, .beam = 14, .termination_odds = 20, .node_llrs = 131072, .least_paths = 8};
  // Fewer and larger requests mean fewer searches.
  revision.polar.first_root = 0;
  revision.polar.step_root = 0.8F;
  return revision;
}

}  // namespace

Revision revision_2_fast() {
  static const StoredNetwork noise(embedded::fast_noise_weights_2(), 0xd6131c1d);
  static const StoredNetwork enhancer(embedded::fast_enhancer_weights_2(), 0xb6cd7fea);
  Revision revision = lighter_revision_2();
  revision.effort = Effort::kFast;
  revision.noise.weights = &noise;
  revision.motion.search.sweeps = 2;
  revision.motion.search.search_range = 2;
  revision.schedule.motion = {.passes = 0b100, .bands = 3};
  revision.schedule.model = {.passes = 0b100, .bands = 3};
  revision.schedule.updates_at_end = false;
  revision.enhancer.weights = &enhancer;
  revision.enhancer.neighbours = {
      {-1, EnhancerNeighbour::kEnhanced}, {1}, {0, EnhancerNeighbour::kLumaGuide}};
  revision.enhancer.search.search_range = 1;
  revision.enhancer.fit = {.smoothness = 0.5F, .window = 3, .steps = 1};
  return revision;
}

/// Nearly every frame is then a Wyner-Ziv frame, so each has half the time that it has at a GOP
/// of 2.
Revision revision_2_fast_forward() {
  Revision revision = revision_2_fast();
  revision.forward_frames = true;
  revision.polar.first_slope = 1.03F;
  revision.polar.first_root = 0.5F;
  revision.polar.step_root = 1.3F;
  return revision;
}

Revision revision_2_live(Effort effort) {
  static const StoredNetwork noise(embedded::live_noise_weights_2(), 0xba0436be);
  static const StoredNetwork enhancer(embedded::live_enhancer_weights_2(), 0x792fd839);
  Revision revision = lighter_revision_2();
  revision.effort = effort;
  revision.low_delay = true;
  revision.noise.weights = &noise;
  revision.enhancer.weights = &enhancer;
  // Not its own outputs: where nothing is coded afresh, their errors would add up.
  revision.enhancer.neighbours = {{-1}, {-2}, {0, EnhancerNeighbour::kLumaGuide}};
  revision.motion.extrapolates = true;
  revision.schedule.motion = {.passes = 0b10, .bands = 1};
  revision.schedule.model = {.passes = ~0U, .bands = 1};
  if (effort == Effort::kFast) return revision;
  revision.motion.narrow_window = FlowFit{.smoothness = 0.5F, .window = 1, .steps = 1};
  revision.schedule.motion.bands = revision.schedule.model.bands = 3;
  return revision;
}

}  // namespace wzvc
