// The manual against the programs.

#include <map>
#include <regex>

#include "tests/apps/programs.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> pages() {
  std::vector<fs::path> found = {WZVC_SOURCE_DIR "/README.md"};
  for (const auto& entry : fs::recursive_directory_iterator(WZVC_SOURCE_DIR "/docs")) {
    if (entry.path().extension() == ".md") found.push_back(entry.path());
  }
  return found;
}

/// The page's fenced blocks in that language.
std::vector<std::string> blocks_of(const fs::path& page, const std::string& language) {
  std::vector<std::string> blocks;
  std::istringstream lines(contents_of(page));
  bool inside = false;
  for (std::string line; getline(lines, line);) {
    if (line.starts_with("```")) {
      inside = line == "```" + language;
      if (inside) blocks.emplace_back();
    } else if (inside) {
      blocks.back() += line + "\n";
    }
  }
  return blocks;
}

std::vector<std::string> matches(const std::string& text, const char* pattern) {
  const std::regex expression(pattern);
  return {std::sregex_token_iterator(text.begin(), text.end(), expression, 1), {}};
}

class Manual : public ProgramTest {};

// The others need a camera, a network, the standard clips or minutes.
TEST_F(Manual, ItsCommandsOnASmallClipRun) {
  succeeds("cp in.y4m clip.y4m");
  int count = 0;
  for (const fs::path& page : pages()) {
    for (const std::string& block : blocks_of(page, "sh")) {
      if (!block.starts_with("wz") || block.find("clip.") == std::string::npos) continue;
      SCOPED_TRACE(page);
      succeeds(block);
      ++count;
    }
  }
  EXPECT_GE(count, 5);
}

TEST_F(Manual, TheLiveRecipeRunsOnATestPattern) {
  if (run("command -v ffmpeg").exit_code != 0) GTEST_SKIP() << "needs ffmpeg";
  const std::vector<std::string> blocks = blocks_of(WZVC_SOURCE_DIR "/docs/cameras/live.md", "sh");
  const auto with = [](const std::string& text, const char* pattern, const char* other) {
    return std::regex_replace(text, std::regex(pattern), other);
  };
  const std::string viewer =
      with(with(blocks.at(0), "0.0.0.0:5000", "0"), "ffplay .*", "cat >shown.y4m");
  const std::string camera =
      with(blocks.at(1), "-f v4l2 -i \\S+", "-re -f lavfi -i testsrc=d=0.4:r=15");
  // The latency is raised, so that a busy machine drops no frame at the start.
  succeeds(kHelpers + "printf %040d 1 >link.key; { " + with(viewer, " 300 ", " 60000 ") +
           "} 2>enc.log &\n" + with(camera, "viewer:5000", "$$(port)") + "ends_with 0 $!");
  EXPECT_EQ(contents("shown.y4m").size() / (176 * 144 * 3 / 2), 6);
}

TEST_F(Manual, ItsOptionsBelongToTheProgramThatTheyAreGivenTo) {
  std::map<std::string, std::string> declared;
  const auto expect_options = [&](const std::string& program, const std::string& arguments) {
    if (!declared.contains(program)) {
      // Only the first column of the help: the descriptions name options of other programs.
      declared[program] = succeeds(program + " --help | grep -oE '^  -[^ ]+' | tr ',{\\n' ' '");
    }
    for (const std::string& option : matches(" " + arguments, " (--?[a-z][a-z0-9-]*)"))
      EXPECT_THAT(declared[program], testing::HasSubstr(" " + option + " ")) << program;
  };
  const std::regex command(R"(\b(wz(?:enc|dec|rd|lab [a-z][a-z-]*)) ((?:\\\n|[^`|&#\n])*))");
  // wzrd passes these on to wzenc and wzdec.
  const std::regex passed_on(R"(--(enc|dec)oder-options[= ]('[^']*'|"[^"]*"|\S*))");
  for (const fs::path& page : pages()) {
    SCOPED_TRACE(page);
    const std::string text = contents_of(page);
    for (std::sregex_iterator it(text.begin(), text.end(), command), end; it != end; ++it)
      expect_options(it->str(1), std::regex_replace(it->str(2), passed_on, "--$1oder-options"));
    for (std::sregex_iterator it(text.begin(), text.end(), passed_on), end; it != end; ++it)
      expect_options("wz" + it->str(1), std::regex_replace(it->str(2), std::regex("['\"]"), ""));
  }
  EXPECT_GT(declared.size(), 4);
}

TEST_F(Manual, ItsLinksLeadSomewhere) {
  for (const fs::path& page : pages()) {
    for (const std::string& link : matches(contents_of(page), R"(\]\(([^)]+)\))")) {
      const size_t mark = link.find('#');
      const fs::path target = mark == 0 ? page : page.parent_path() / link.substr(0, mark);
      ASSERT_TRUE(fs::exists(target)) << page << ": " << link;
      if (mark == std::string::npos) continue;
      std::vector<std::string> headings = matches(contents_of(target), "\n#+ (.*)");
      for (std::string& heading : headings) {
        for (char& letter : heading) letter = letter == ' ' ? '-' : std::tolower(letter);
        std::erase_if(heading, [](char letter) { return letter != '-' && !std::isalnum(letter); });
      }
      EXPECT_THAT(headings, testing::Contains(link.substr(mark + 1))) << page;
    }
  }
}

}  // namespace
}  // namespace wzvc
