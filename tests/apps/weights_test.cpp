#include <array>
#include <cstring>

#include "codec/revisions/revision.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

using Weights = ShellTest;

TEST_F(Weights, TheTrainersWriterLeavesSealedOnesAlone) {
  const std::string source = WZVC_SOURCE_DIR;
  const std::string released = source + "/learning/weights/revision-1/noise.wznn";
  const std::string copy = shell_line({"env", "PYTHONPATH=" + source, "python3", "-B", "-m",
                                       "training.trainer.copy_weights", released});
  succeeds(copy + " a.wznn; " + copy + " a.wznn");
  const std::string open = contents("a.wznn");
  EXPECT_FALSE(read_weights_header(open).sealed);
  EXPECT_NO_THROW(StoredNetwork(open, revisions().front().noise.weights->hash()).network());
  succeeds(copy + " a.wznn --seal");
  fails(copy + " a.wznn", 1, "is sealed");
  EXPECT_TRUE(contents("a.wznn") == contents_of(released));
}

TEST_F(Weights, EveryEffortWritesSamplesOfEveryFrameUpToItsLastBins) {
  const std::string programs = WZVC_PROGRAM_DIR;
  succeeds(shell_line({"ffmpeg", "-v", "error", "-f", "lavfi", "-i", "testsrc2=64x48:r=1",
                       "-frames:v", "3", "-pix_fmt", "gray", "in.y4m"}));
  succeeds(shell_line({programs + "/wzenc", "in.y4m", "-o", "a.wzb", "-q", "8"}));
  for (const char* effort : {"full", "fast"}) {
    succeeds(
        shell_line({programs + "/wzdec", "a.wzb", "-o", "out.y4m", "--effort", effort,
                    "--reference", "in.y4m", "--write-samples", "s", "--samples-of", "noise"}));
    const std::string samples = contents("s");
    std::array<int32_t, 7> header{};
    ASSERT_GT(samples.size(), sizeof header) << effort;
    std::memcpy(header.data(), samples.data(), sizeof header);
    const auto [task, plane, width, height, planes, constants, targets] = header;
    const size_t record =
        sizeof header + 4 * constants + width * height * (2 * planes + 4 * targets);
    EXPECT_EQ(width * height, 16 * 12);
    EXPECT_EQ(samples.size() % record, 0);
    EXPECT_GT(samples.size() / record, 2);
  }
}

}  // namespace
}  // namespace wzvc
