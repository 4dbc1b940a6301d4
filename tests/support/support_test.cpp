#include <gmock/gmock.h>

#include <cmath>

#include "support/error.h"
#include "support/exact_math.h"
#include "support/files/output_file.h"
#include "support/files/text_file.h"
#include "support/names.h"
#include "support/percentiles.h"
#include "support/random.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

using namespace std::string_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

TEST(ExactMath, FollowsTheCLibrary) {
  for (int k = -7900; k < 7900; ++k) {
    const float x = static_cast<float>(k) / 100;
    EXPECT_NEAR(exact::exp(x) / std::exp(double{x}), 1, 4e-6);
    const float y = std::exp(x);
    EXPECT_NEAR(exact::log(y), std::log(double{y}), 2e-7 * (1 + std::abs(x)));
  }
  EXPECT_EQ(exact::exp(0), 1);
  EXPECT_EQ(exact::log(1), 0);
  EXPECT_GT(exact::exp(-1e9F), 0);
}

TEST(Random, GivesThePublishedSplitMixSequence) {
  Random random(1234567);
  EXPECT_EQ(random.next(), 6457827717110365317U);
  EXPECT_EQ(random.next(), 3203168211198807973U);
}

TEST(Random, DistributionsHaveTheirVariances) {
  Random random(1);
  double normal = 0;
  double laplacian = 0;
  for (int k = 0; k < 50000; ++k) {
    normal += std::pow(random.normal(), 2) / 50000;
    laplacian += std::pow(random.laplacian(), 2) / 50000;
  }
  EXPECT_NEAR(normal, 1, 0.03);
  EXPECT_NEAR(laplacian, 2, 0.08);
}

TEST(Percentiles, AreWithinOnePerCent) {
  Percentiles times;
  for (int k = 1000; k > 0; --k) times.add(k / 1000.0);
  for (const int percent : {1, 50, 95, 100})
    EXPECT_NEAR(times.at(percent) * 100 / percent, 1, 0.01);
}

TEST(Names, SuggestsTheNearest) {
  EXPECT_EQ(nearest_name("Qualty", {"gop", "quality", "quantiser"}), "quality");
}

TEST(OutputFile, KeepsTheOldFileUntilCommitted) {
  const ScratchFolder folder;
  write_file(folder / "a", "old");
  {
    OutputFile abandoned(folder / "a");
    abandoned.write("new");
  }
  EXPECT_EQ(contents_of(folder / "a"), "old");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 1);

  std::filesystem::create_symlink("a", folder / "link");
  write_file(folder / "link", "new");
  EXPECT_EQ(contents_of(folder / "a"), "new");
}

TEST(OutputFile, NamesWhatIsWrong) {
  const ScratchFolder folder;
  EXPECT_THAT([&] { write_file(folder / "no/a", "x"); },
              ThrowsMessage<Error>(HasSubstr("create its folder")));
  EXPECT_THAT([&] { write_file(folder.path(), "x"); },
              ThrowsMessage<Error>(HasSubstr("is a folder")));
  EXPECT_THAT([&] { write_file("/dev/full", "x"); }, ThrowsMessage<Error>(HasSubstr("free space")));
}

TEST(TextFile, ReadsWhatEditorsSave) {
  for (const std::string& saved :
       {"a\xc3\xa9\n"s, "\xef\xbb\xbf"s + "a\xc3\xa9\r\n", "a\xc3\xa9\r"s,
        "\xff\xfe"s + "a\0\xe9\0\r\0\n\0"s, "\xfe\xff\0a\0\xe9\0\n"s, "a\0\xe9\0\n\0"s}) {
    EXPECT_EQ(decode_text(saved, "file"), "a\xc3\xa9\n");
  }
  EXPECT_THAT([] { decode_text("ab\0\1"s, "f"); }, ThrowsMessage<Error>(HasSubstr("not a text")));
  EXPECT_THAT([] { decode_text("\xff\xfex", "f"); }, ThrowsMessage<Error>(HasSubstr("UTF-16LE")));
}

}  // namespace
}  // namespace wzvc
