// Not yet released: its values and its weights may still change.

#include "codec/revisions/revision.h"

namespace wzvc {
namespace embedded {
std::string_view noise_weights_2();
std::string_view enhancer_weights_2();
}  // namespace embedded

Revision revision_1();

Revision revision_2() {
  static const StoredNetwork noise(embedded::noise_weights_2(), std::nullopt);
  static const StoredNetwork enhancer(embedded::enhancer_weights_2(), std::nullopt);
  Revision revision = revision_1();
  revision.number = 2;
  revision.oldest_format = 2;
  revision.noise = {.weights = &noise, .has_context = true};
  revision.enhancer.weights = &enhancer;
  revision.schedule.learns_from_passes = true;
  revision.motion.search.halved.smoothness = 0.5F;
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

}  // namespace wzvc
