// What users have stored must open in every later release. tests/golden/make seals a release.

#include <nlohmann/json.hpp>

#include "support/simd.h"
#include "tests/apps/shell.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// A stored file, and what its release recorded about it.
struct Stored {
  fs::path file;
  std::string expected = {};  // The hash of its pictures, or the name of its received stream.
  std::string options = {};   // Of wzdec.
};

void PrintTo(const Stored& stored, std::ostream* out) {
  *out << stored.file;
}

/// The files of every release that end so.
std::vector<Stored> files(const std::string& ending) {
  std::vector<Stored> found;
  for (const auto& entry : fs::recursive_directory_iterator(WZVC_SOURCE_DIR "/tests/golden")) {
    if (entry.path().string().ends_with(ending)) found.push_back({entry.path()});
  }
  return found;
}

/// Each line of such a list has a hash, the name of a file, and any options that the file needs.
std::vector<Stored> hashed_files(const std::string& list_name) {
  std::vector<Stored> found;
  for (const Stored& list : files(list_name)) {
    std::istringstream lines(contents_of(list.file));
    for (std::string hash, name, options; getline(lines >> hash >> name, options);)
      found.push_back({list.file.parent_path() / name, hash, options});
  }
  return found;
}

std::vector<Stored> received_buffers() {
  std::vector<Stored> found;
  for (const Stored& list : files("streams.txt")) {
    std::istringstream lines(contents_of(list.file));
    for (std::string buffer, stream, options; getline(lines >> buffer >> stream, options);)
      found.push_back({list.file.parent_path() / buffer, stream, options});
  }
  return found;
}

std::string test_name(const testing::TestParamInfo<Stored>& test) {
  const auto& [file, expected, options] = test.param;
  std::string name = file.parent_path().filename() /
                     (expected.ends_with(".wzs") ? fs::path(expected) : file.filename()).stem();
  if (!expected.ends_with(".wzs") && file.extension() == ".wzb") name += options;
  std::ranges::replace_if(
      name, [](char letter) { return std::isalnum(letter) == 0; }, '_');
  return name;
}

/// GoogleTest fails a suite that has no parameter, so a list that goes missing is noticed.
class Golden : public ShellTest, public testing::WithParamInterface<Stored> {
 protected:
  static std::string file() { return shell_line({GetParam().file}); }

  /// Picks the revision that the release's folder, such as v1-r1, was made with.
  static std::string own_revision() {
    const std::string folder = GetParam().file.parent_path().filename();
    return " --revision " + folder.substr(folder.find('r') + 1);
  }

  void expect_pictures(const std::string& options) const {
    // The hash goes to a file, because a stream with uneven time stamps also prints a warning.
    succeeds("wzdec " + file() + options + " --quiet -o - | sha256sum >hash");
    EXPECT_EQ(contents("hash").substr(0, 32), GetParam().expected) << options;
  }
};

using GoldenStream = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenStream, testing::ValuesIn(hashed_files("pictures.txt")),
                         test_name);

TEST_P(GoldenStream, ReplaysToTheSamePicturesOnEachSimdTarget) {
  std::vector<std::string> targets = simd_targets();
  // The scalar target takes longer than all others together. Of the streams that give the same
  // pictures, it gets only the first here. .ci/replay-goldens gives it all of them.
  const std::vector<Stored> all = hashed_files("pictures.txt");
  const Stored& first = *std::ranges::find(all, GetParam().expected, &Stored::expected);
  if (first.file != GetParam().file && targets.size() > 1) std::erase(targets, "scalar");
  for (const std::string& target : targets)
    expect_pictures(GetParam().options + " --simd " + target);
}

using GoldenRequests = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenRequests, testing::ValuesIn(received_buffers()), test_name);

TEST_P(GoldenRequests, AreStillMadeByTheirRevision) {
  const auto& [buffer, stream, options] = GetParam();
  succeeds("wzdec " + file() + own_revision() + " --save-stream s.wzs" + options);
  EXPECT_TRUE(contents("s.wzs") == contents_of(buffer.parent_path() / stream));
}

using GoldenOneWay = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenOneWay, testing::ValuesIn(hashed_files("one-way.txt")), test_name);

TEST_P(GoldenOneWay, StillShowsTheSameOnItsRevision) {
  expect_pictures(own_revision() + GetParam().options);
}

using GoldenBuffer = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenBuffer, testing::ValuesIn(files(".wzb")), test_name);

// A later decoder may make other pictures of a buffer, so these only have to be good ones.
TEST_P(GoldenBuffer, DecodesWhole) {
  succeeds("wzdec " + file() + " --stats s.json --reference scene:");
  const auto stats = nlohmann::json::parse(contents("s.json"));
  EXPECT_GE(stats["frames"].size(), 3);
  for (const auto& frame : stats["frames"])
    EXPECT_GT(frame["psnr"][0], frame["failed_words"] == 0 ? 25 : 20);
}

using GoldenConfig = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenConfig, testing::ValuesIn(files("settings.toml")), test_name);

TEST_P(GoldenConfig, Opens) {
  succeeds("wzenc scene: --size 16x16 --frames 3 -o a.wzb --config " + file() +
           "; wzdec a.wzb -o a.y4m --config " + file());
}

using GoldenResults = Golden;
INSTANTIATE_TEST_SUITE_P(, GoldenResults, testing::ValuesIn(files("rd.csv")), test_name);

TEST_P(GoldenResults, GiveTheirOwnRatesAndPsnrs) {
  // The same curves, read by awk, in a plain file with three quarters of the rate.
  succeeds(R"sh(awk -F, -v OFS=, '
    NR == 1 { for (i = 1; i <= NF; ++i) at[$i] = i; print "curve,frame_set,kbps,psnr"; next }
    { print $at["curve"], $at["frame_set"], 0.75 * $at["kbps"], $at["psnr_y"] }' )sh" +
           file() + " >fewer.csv");
  const std::string table = succeeds("wzrd --bd " + file() + " fewer.csv");
  for (const std::string curves :
       {"all +wzvc discover +wzvc discover", "key +wzvc discover +wzvc discover",
        "wz +wzvc discover +wzvc discover", "all +x264 intra +x264 intra"}) {
    EXPECT_THAT(table, testing::ContainsRegex(curves + " +-25\\.00 "));
  }
}

}  // namespace
}  // namespace wzvc
