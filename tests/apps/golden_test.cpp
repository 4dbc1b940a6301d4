// What users have stored must open in every later release. tests/golden/make seals a release.

#include <nlohmann/json.hpp>

#include "support/simd.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

class Golden : public ShellTest {
 protected:
  /// The files of every release that end so.
  static std::vector<fs::path> files(const std::string& ending) {
    std::vector<fs::path> found;
    for (const auto& entry : fs::recursive_directory_iterator(WZVC_SOURCE_DIR "/tests/golden")) {
      if (entry.path().string().ends_with(ending)) found.push_back(entry.path());
    }
    EXPECT_FALSE(found.empty()) << ending;
    return found;
  }

  /// Each line of `list` has a hash and the name of a file.
  void expect_pictures(const fs::path& list, const std::string& options) const {
    std::istringstream lines(contents_of(list));
    for (std::string hash, name; lines >> hash >> name;) {
      const std::string command = shell_line({"wzdec", list.parent_path() / name, "--quiet"});
      EXPECT_EQ(succeeds(command + " " + options + " -o - | sha256sum").substr(0, 32), hash)
          << name << " " << options;
    }
  }
};

TEST_F(Golden, ReceivedStreamsReplayToTheSamePicturesOnEverySimdTarget) {
  for (const fs::path& list : files("pictures.txt")) {
    for (const std::string& target : simd_targets()) expect_pictures(list, "--simd " + target);
  }
}

/// The revision that a release's folder, such as v1-r1, was made with.
std::string revision_of(const fs::path& file) {
  const std::string folder = file.parent_path().filename();
  return folder.substr(folder.find('r') + 1);
}

TEST_F(Golden, AnOldRevisionStillMakesTheSameRequests) {
  for (const fs::path& list : files("streams.txt")) {
    std::istringstream lines(contents_of(list));
    for (std::string buffer, stream, options; getline(lines >> buffer >> stream, options);) {
      succeeds(shell_line({"wzdec", list.parent_path() / buffer, "--revision", revision_of(list),
                           "--save-stream", "s.wzs"}) +
               options);
      EXPECT_TRUE(contents("s.wzs") == contents_of(list.parent_path() / stream)) << stream;
    }
  }
}

TEST_F(Golden, AnOldRevisionStillShowsTheSameWithoutFeedback) {
  for (const fs::path& list : files("one-way.txt"))
    expect_pictures(list, "--revision " + revision_of(list));
}

// A later decoder may make other pictures of a buffer, so these only have to be good ones.
TEST_F(Golden, BuffersDecodeWhole) {
  for (const fs::path& buffer : files(".wzb")) {
    succeeds(shell_line({"wzdec", buffer, "--stats", "s.json", "--reference", "scene:"}));
    const auto stats = nlohmann::json::parse(contents("s.json"));
    for (const auto& frame : stats["frames"]) {
      EXPECT_GT(frame["psnr"][0], frame["failed_words"] == 0 ? 25 : 20) << buffer;
    }
  }
}

TEST_F(Golden, ConfigsAndResultsOpen) {
  for (const fs::path& config : files("settings.toml")) {
    const std::string option = shell_line({"--config", config});
    succeeds("wzenc scene: --size 16x16 --frames 3 -o a.wzb " + option + "; wzdec a.wzb -o a.y4m " +
             option);
  }
  for (const fs::path& curves : files("rd.csv")) {
    EXPECT_THAT(succeeds(shell_line({"wzrd", "--bd", curves, curves})), testing::HasSubstr("0.00"));
  }
}

}  // namespace
}  // namespace wzvc
