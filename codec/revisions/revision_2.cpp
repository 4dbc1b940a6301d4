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

Revision revision_2_fast() {
  static const StoredNetwork noise(embedded::fast_noise_weights_2(), 0xd6131c1d);
  static const StoredNetwork enhancer(embedded::fast_enhancer_weights_2(), 0xb6cd7fea);
  Revision revision = revision_2();
  revision.effort = Effort::kFast;
  revision.noise.weights = &noise;
  revision.noise.hypotheses = 4;
  revision.noise.sees_references = false;
  FlowSearch& search = revision.motion.search;
  search.neighbour_distances = {2};
  search.short_filters = true;
  search.halved.steps = 1;
  revision.motion.wide_window.steps = 0;
  revision.motion.narrow_window.reset();
  revision.schedule.motion = {.passes = 0b100, .bands = 3};
  revision.schedule.model = {.passes = 0b100, .bands = 3};
  revision.schedule.updates_at_end = false;
  revision.enhancer = {
      .weights = &enhancer,
      .neighbours = {{-1, EnhancerNeighbour::kEnhanced}, {1}, {0, EnhancerNeighbour::kLumaGuide}},
      .search = search,
      .fit = {.smoothness = 0.7F, .window = 1, .steps = 1},
      .companding = Companding::kQuick};
  revision.enhancer.search.neighbour_distances = {};
  // Fewer and larger requests mean fewer searches.
  revision.polar.dense_paths = revision.polar.paths;
  revision.polar.first_slope = 1;
  revision.polar.first_root = 1;
  revision.polar.step_root = 1.6F;
  revision.polar.beam = 10;
  return revision;
}

Revision revision_2_live(Effort effort) {
  static const StoredNetwork noise(embedded::live_noise_weights_2(), 0xba0436be);
  static const StoredNetwork enhancer(embedded::live_enhancer_weights_2(), 0x792fd839);
  Revision revision = revision_2_fast();
  revision.effort = effort;
  revision.low_delay = true;
  revision.noise.weights = &noise;
  revision.enhancer.weights = &enhancer;
  // Not its own outputs: where nothing is coded afresh, their errors would add up.
  revision.enhancer.neighbours = {{-1}, {-2}, {0, EnhancerNeighbour::kLumaGuide}};
  revision.motion.extrapolates = true;
  // Each picture is the next one's only reference, so it is worth the model's last word.
  revision.schedule.updates_at_end = true;
  revision.schedule.motion = {.passes = 0b10, .bands = 1};
  revision.schedule.model = {.passes = ~0U, .bands = 1};
  if (effort == Effort::kFast) return revision;
  revision.motion.narrow_window = FlowFit{.smoothness = 0.5F, .window = 1, .steps = 1};
  revision.schedule.motion.bands = revision.schedule.model.bands = 3;
  return revision;
}

}  // namespace wzvc
