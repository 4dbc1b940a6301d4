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
  revision.noise.weights = &noise;
  revision.enhancer.weights = &enhancer;
  revision.enhancer.luma_guides_chroma = true;
  revision.schedule.learns_from_passes = true;
  return revision;
}

}  // namespace wzvc
