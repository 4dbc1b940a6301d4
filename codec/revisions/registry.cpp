#include <array>
#include <bit>

#include "codec/revisions/revision.h"
#include "config/settings.h"
#include "support/error.h"

namespace wzvc {

Revision revision_1();
Revision revision_2();

uint32_t Revision::weights_hash() const {
  return noise.weights->hash() ^ std::rotl(enhancer.weights->hash(), 1);
}

std::span<const Revision> revisions() {
  static const std::array all = {revision_1(), revision_2()};
  return all;
}

const Revision& find_revision(int number) {
  if (number == kNewest) return revisions().back();
  for (const Revision& revision : revisions()) {
    if (revision.number == number) return revision;
  }
  fail<UsageError>("there is no decoder revision {}; the newest is {}", number,
                   revisions().back().number);
}

}  // namespace wzvc
