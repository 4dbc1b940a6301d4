#include "tests/apps/programs.h"

namespace wzvc {
namespace {

using ThreadLimit = ProgramTest;

TEST_F(ThreadLimit, AThreadThatCannotStartIsAnError) {
  // The stacks of 1,000 threads need twice this address space.
  fails("ulimit -s 8192 -v 4000000; wzdec in.wzb --threads 1000 -o out.y4m", 1, "fewer threads");
  expect_no_unfinished_files();
}

}  // namespace
}  // namespace wzvc
