#include <array>
#include <bit>

#include "codec/revisions/revision.h"
#include "support/error.h"

namespace wzvc {

Revision revision_1();
Revision revision_2();
Revision revision_2_fast();
Revision revision_2_fast_forward();
Revision revision_2_live(Effort effort);

uint32_t Revision::weights_hash() const {
  return noise.weights->hash() ^ std::rotl(enhancer.weights->hash(), 1);
}

std::span<const Revision> revisions() {
  static const std::array all = {revision_1(),
                                 revision_2_live(Effort::kFast),
                                 revision_2_live(Effort::kFull),
                                 revision_2_fast_forward(),
                                 revision_2_fast(),
                                 revision_2()};
  return all;
}

const Revision& find_revision(const DecoderSettings& settings, const CodingHeader& header) {
  const int newest = revisions().back().number;
  const int number = settings.revision == kNewest ? newest : settings.revision;
  for (const Revision& revision : revisions()) {
    if (revision.forward_frames && !header.forward_frames) continue;
    if (revision.low_delay && !header.is_low_delay()) continue;
    if (revision.number == number && revision.effort == settings.effort) return revision;
  }
  if (number <= newest) {
    fail<UsageError>("decoder revision {} has only --effort full; leave out one of the two",
                     number);
  }
  fail<UsageError>("there is no decoder revision {}; the newest is {}", number, newest);
}

}  // namespace wzvc
