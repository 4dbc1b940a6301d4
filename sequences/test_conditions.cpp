#include "sequences/test_conditions.h"

#include <algorithm>

#include "sequences/description.h"

namespace wzvc {
namespace {

// At the quality points 1, 4, 6 and 8. Derived from Table 1 of Ascenso, Brites and Pereira,
// ICIP 2008.
constexpr std::array<PublishedPoint, 4> kForeman = {
    {{22.86, 28.35}, {62.45, 31.90}, {95.44, 33.16}, {214.32, 38.65}}};
constexpr std::array<PublishedPoint, 4> kHall = {
    {{10.45, 31.53}, {26.66, 34.39}, {42.27, 35.94}, {85.55, 40.53}}};

constexpr std::array<TestConditions, 4> kStandardClips = {{
    {"foreman", {40, 39, 38, 34, 34, 32, 29, 25}, kForeman},
    {"hall", {37, 36, 36, 33, 33, 31, 29, 24}, kHall, 330},
    {"coastguard", {38, 37, 37, 34, 33, 31, 30, 26}, {}},
    {"soccer", {44, 43, 41, 36, 36, 34, 31, 25}, {}},
}};

}  // namespace

bool TestConditions::is_whole_at_15_hz(int frames) const {
  const int longest = longest_at_30_hz / 2;
  return frames == kStandardFrames || frames == kStandardFrames + 1 || frames == longest - 1 ||
         frames == longest;
}

bool TestConditions::is_whole_at_30_hz(int frames) const {
  return is_whole_at_15_hz((frames + 1) / 2);
}

const TestConditions* find_test_conditions(const std::filesystem::path& path,
                                           const VideoFormat& format) {
  if (format.width != 176 || format.height != 144) return nullptr;
  const std::string first_word = words_of_name(path).front();
  const auto* found = std::ranges::find(kStandardClips, first_word, &TestConditions::clip);
  return found == kStandardClips.end() ? nullptr : found;
}

}  // namespace wzvc
