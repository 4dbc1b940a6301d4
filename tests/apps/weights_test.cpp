#include "codec/revisions/revision.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using Weights = ShellTest;

TEST_F(Weights, TheTrainersWriterLeavesSealedOnesAlone) {
  const std::string released = WZVC_SOURCE_DIR "/learning/weights/revision-1/noise.wznn";
  const std::string copy = shell_line({"env", "PYTHONPATH=" WZVC_SOURCE_DIR, "python3", "-B", "-m",
                                       "learning.trainer.copy_weights", released});
  succeeds(copy + " a.wznn; " + copy + " a.wznn");
  const std::string open = contents("a.wznn");
  EXPECT_FALSE(read_weights_header(open).sealed);
  EXPECT_NO_THROW(StoredNetwork(open, find_revision(1).noise.weights->hash()).network());
  succeeds(copy + " a.wznn --seal");
  fails(copy + " a.wznn", 1, "is sealed");
  EXPECT_TRUE(contents("a.wznn") == contents_of(released));
}

}  // namespace
}  // namespace wzvc
