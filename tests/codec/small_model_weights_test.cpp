#include <gtest/gtest.h>

#include <map>
#include <set>

#include "codec/entropy/index_weights.h"
#include "codec/revisions/revision.h"

namespace wzvc {
namespace {

// The expected hashes are zlib's CRC-32 of the files.
TEST(SmallModelWeights, ThoseOfReleasedFormatsAreSealed) {
  const auto hash = [](std::string_view file) { return crc32(Bytes(file.begin(), file.end())); };
  EXPECT_EQ(hash(embedded::entropy_coder_weights_2()), 0xe5f0053b);
  EXPECT_EQ(hash(embedded::entropy_coder_8x8_weights_3()), 0x047b2676);
  EXPECT_EQ(hash(embedded::entropy_coder_high_bands_weights_3()), 0xdca005ba);
}

TEST(SmallModelWeights, ThoseOfReleasedRevisionsAreSealed) {
  std::map<int, std::set<uint32_t>> hashes;
  for (const Revision& revision : revisions()) {
    if (const auto* planning = std::get_if<RequestPlanning>(&revision.requests))
      hashes[revision.number].insert(model_hash(*planning->rate_model));
  }
  EXPECT_EQ(hashes[2], std::set<uint32_t>{0x44aafcd6});
  EXPECT_EQ(hashes[3], std::set<uint32_t>{0x8df7bd76});
}

TEST(SmallModelWeights, AFileOfAnotherModelIsRefused) {
  EXPECT_THROW(embedded_model<SyndromeRateModel>(embedded::entropy_coder_weights_2()), Error);
}

}  // namespace
}  // namespace wzvc
