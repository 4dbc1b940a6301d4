#pragma once

#include "sequences/scene.h"
#include "sequences/video_io.h"
#include "tests/apps/shell.h"

namespace wzvc {

/// A shell in a folder with nine frames of 64x48, as in.y4m, in.yuv and the buffer in.wzb.
class ProgramTest : public ShellTest {
 protected:
  ProgramTest() {
    for (const char* name : {"in.y4m", "in.yuv"}) {
      const auto writer = create_video(folder_ / name, {64, 48, true});
      for (int index = 0; index < 9; ++index) writer->write(scene_frame(64, 48, index));
      writer->commit();
    }
    succeeds("wzenc in.y4m -o in.wzb --preset discover");
  }

  void expect_no_unfinished_files() const {
    EXPECT_THAT(succeeds("ls -A"), testing::Not(testing::HasSubstr(".part")));
  }

  size_t frames_in(const std::string& raw_file) const {
    return contents(raw_file).size() / (64 * 48 * 3 / 2);
  }

  bool can_unshare(const std::string& command) const {
    return run("unshare " + command).exit_code == 0;
  }
};

/// Shell functions for the tests that need a program to be under way. Jobs that are left at the
/// end are killed, and a program that never ends fails its test.
inline const std::string kHelpers = R"sh(
  set -m
  trap 'for job in $(jobs -p); do kill -KILL -- -$job 2>/dev/null || :; done' EXIT
  wait_for() { for _ in {1..6000}; do eval "$1" && return; sleep 0.01; done; return 1; }
  ended() { wait_for "! kill -0 $1 2>/dev/null" || exit 99; wait $1; }
  ends_with() { local code=0; ended $2 || code=$?; test $code = $1 || { echo "exit $code"; exit 98; }; }
  under_way() { wait_for "test -s $1"; }
  port() { wait_for 'grep -qs listening enc.log'; sed -n 's/.*listening on .*://p' enc.log; }
  camera() { cat in.yuv; while cat in.yuv; do sleep 0.02; done; }
  encode_camera() { exec wzenc - --size 64x48 --preset discover "$@" < <(camera) 2>enc.log; }
  # The named pipe `stalled` gives this file and then neither more nor an end.
  stall_after() { rm -f stalled; mkfifo stalled; exec 8<>stalled; cat "$1" >&8; }
  # The named pipe `unread` has a reader that takes nothing.
  unread_pipe() { rm -f unread; mkfifo unread; exec 9<>unread; }
)sh";

}  // namespace wzvc
