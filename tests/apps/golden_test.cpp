// What users have stored must open in every later release. tests/golden/make seals a release.

#include <nlohmann/json.hpp>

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
};

TEST_F(Golden, ReceivedStreamsReplayToTheSamePictures) {
  for (const fs::path& list : files("pictures.txt")) {
    std::istringstream lines(contents_of(list));
    for (std::string hash, name; lines >> hash >> name;) {
      const std::string command = shell_line({"wzdec", list.parent_path() / name, "--quiet"});
      EXPECT_EQ(succeeds(command + " -o - | sha256sum").substr(0, 32), hash) << name;
    }
  }
}

// A later decoder may make other pictures of a buffer, so these only have to be good ones.
TEST_F(Golden, BuffersDecodeWhole) {
  for (const fs::path& buffer : files(".wzb")) {
    succeeds(shell_line({"wzdec", buffer, "--stats", "s.json", "--reference", "scene:"}));
    const auto stats = nlohmann::json::parse(contents("s.json"));
    for (const auto& frame : stats["frames"]) EXPECT_GT(frame["psnr"][0], 25) << buffer;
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
