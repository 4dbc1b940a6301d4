#include "support/files/output_file.h"

#include <gmock/gmock.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <functional>

#include "support/files/output_path.h"
#include "tests/support/scratch_folder.h"

namespace {
std::function<bool(int)> on_sync;  // False makes the call fail.
}  // namespace

// Takes the place of the C library's in this program.
extern "C" int fsync(int descriptor) {
  if (!on_sync || on_sync(descriptor)) return static_cast<int>(syscall(SYS_fsync, descriptor));
  errno = EIO;
  return -1;
}

namespace wzvc {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;
using testing::ThrowsMessage;

class Output : public testing::Test {
 protected:
  Output() { write_file(file_, "the old one"); }
  ~Output() override { on_sync = nullptr; }

  ptrdiff_t entries() const { return std::distance(fs::directory_iterator(folder_.path()), {}); }

  ScratchFolder folder_;
  fs::path file_ = folder_ / "a";
};

TEST_F(Output, IsSyncedWholeBeforeItTakesItsName) {
  int syncs = 0;
  on_sync = [&](int descriptor) {
    struct stat status = {};
    fstat(descriptor, &status);
    EXPECT_EQ(status.st_size, 3);
    EXPECT_EQ(contents_of(file_), "the old one");
    return ++syncs > 1;
  };
  EXPECT_THROW(write_file(file_, "new"), Error);
  write_file(file_, "new");
  EXPECT_EQ(syncs, 2);
  EXPECT_EQ(contents_of(file_), "new");
  EXPECT_EQ(entries(), 1);
}

TEST_F(Output, KeepsTheModeAndMakesANewFileAsAShellDoes) {
  for (const int mode : {0600, 0664, 0755}) {
    fs::permissions(file_, static_cast<fs::perms>(mode));
    write_file(file_, "new");
    EXPECT_EQ(static_cast<int>(fs::status(file_).permissions()), mode);
  }
  const mode_t before = umask(027);
  write_file(folder_ / "b", "new");
  umask(before);
  EXPECT_EQ(static_cast<int>(fs::status(folder_ / "b").permissions()), 0640);
}

TEST_F(Output, WritesOnlyWhatItsUserMayWrite) {
  const auto as_a_user = [&] {
    constexpr uid_t kNobody = 65534;
    if (geteuid() == 0 && setuid(kNobody) != 0) std::_Exit(1);
    write_file(folder_ / "open", "new");
    try {
      write_file(file_, "new");
    } catch (const Error& error) {
      std::fputs(error.what(), stderr);
    }
    std::_Exit(0);
  };
  fs::permissions(file_, static_cast<fs::perms>(0444));
  // The file's mode decides, whether or not its folder can be written.
  for (const int folder_mode : {0777, 0555}) {
    write_file(folder_ / "open", "old and long");
    fs::permissions(folder_ / "open", static_cast<fs::perms>(0666));
    fs::permissions(folder_.path(), static_cast<fs::perms>(folder_mode));
    EXPECT_EXIT(as_a_user(), testing::ExitedWithCode(0), "Permission denied");
    fs::permissions(folder_.path(), fs::perms::owner_all);
    EXPECT_EQ(contents_of(file_), "the old one");
    EXPECT_EQ(contents_of(folder_ / "open"), "new");
  }
}

TEST_F(Output, WritesThroughEveryKindOfLink) {
  fs::create_hard_link(file_, folder_ / "hard");
  write_file(folder_ / "hard", "new");
  EXPECT_EQ(contents_of(file_), "new");
  EXPECT_EQ(entries(), 2);

  fs::create_symlink("absent", folder_ / "dangling");
  fs::create_symlink("dangling", folder_ / "second");
  write_file(folder_ / "second", "made");
  EXPECT_EQ(contents_of(folder_ / "absent"), "made");
  EXPECT_TRUE(fs::is_symlink(folder_ / "second"));

  fs::create_symlink("loop", folder_ / "loop");
  EXPECT_THAT([&] { write_file(folder_ / "loop", ""); }, ThrowsMessage<Error>(HasSubstr("links")));
}

TEST_F(Output, TwoNamesOfOneFileAreFound) {
  fs::create_hard_link(file_, folder_ / "hard");
  fs::create_symlink("absent", folder_ / "dangling");
  fs::create_directory_symlink(".", folder_ / "here");
  EXPECT_THROW(check_distinct({file_}, {folder_ / "hard"}), UsageError);
  EXPECT_THROW(check_distinct({}, {folder_ / "dangling", folder_ / "here/absent"}), UsageError);
  EXPECT_THROW(check_distinct({}, {"-", "/dev/fd/1"}), UsageError);
  EXPECT_NO_THROW(check_distinct({file_, ""}, {"/dev/null", "/dev/null", folder_ / "b", "", ""}));
}

}  // namespace
}  // namespace wzvc
