#pragma once

#include <gmock/gmock.h>

#include "evaluation/runs/process.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {

/// Runs our programs as a user would: from a shell, in a folder of their own.
class ShellTest : public testing::Test {
 protected:
  ProcessResult run(const std::string& script) const {
    return run_process({"bash", "-c", R"(cd "$1" && PATH=$2:$PATH && set -o pipefail; )" + script,
                        "bash", folder_.path(), WZVC_PROGRAM_DIR});
  }

  /// Returns what the script printed.
  std::string succeeds(const std::string& script) const {
    const ProcessResult result = run("set -e; " + script);
    EXPECT_EQ(result.exit_code, 0) << script << "\n" << result.output;
    return result.output;
  }

  void fails(const std::string& script, int exit_code, const std::string& words) const {
    const ProcessResult result = run(script);
    EXPECT_EQ(result.exit_code, exit_code) << script << "\n" << result.output;
    EXPECT_THAT(result.output, testing::HasSubstr(words)) << script;
  }

  std::string contents(const std::string& name) const { return contents_of(folder_ / name); }

  ScratchFolder folder_;
};

}  // namespace wzvc
