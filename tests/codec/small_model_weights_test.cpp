#include <gtest/gtest.h>

#include "codec/entropy/index_weights.h"
#include "codec/revisions/revision.h"

namespace wzvc {
namespace {

// The expected hashes are zlib's CRC-32 of the files.
TEST(SmallModelWeights, ThoseOfFormat2AndRevision2AreSealed) {
  EXPECT_EQ(model_hash(embedded_model<EntropyCoderFile<Domain::kDct4x4>>(
                embedded::entropy_coder_weights_2())),
            0xe5f0053b);
  int checked = 0;
  for (const Revision& revision : revisions()) {
    if (revision.number != 2) continue;
    EXPECT_EQ(model_hash(*std::get<RequestPlanning>(revision.requests).rate_model), 0x44aafcd6);
    ++checked;
  }
  EXPECT_GT(checked, 0);
}

TEST(SmallModelWeights, AFileOfAnotherModelIsRefused) {
  EXPECT_THROW(embedded_model<SyndromeRateModel>(embedded::entropy_coder_weights_2()), Error);
}

}  // namespace
}  // namespace wzvc
