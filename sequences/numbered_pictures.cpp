#include "sequences/numbered_pictures.h"

#include <algorithm>
#include <vector>

#include "sequences/description.h"
#include "support/error.h"

namespace wzvc {

namespace fs = std::filesystem;

std::optional<PicturePattern> PicturePattern::parse(const fs::path& path) {
  constexpr int kMostDigits = 64;
  const std::string name = path.filename().string();
  PicturePattern pattern;
  pattern.folder_ = path.parent_path();
  bool numbered = false;
  for (size_t i = 0; i < name.size(); ++i) {
    std::string& text = numbered ? pattern.suffix_ : pattern.prefix_;
    const size_t end = name[i] == '%' ? name.find_first_not_of("0123456789", i + 1) : i;
    if (name[i] == '%' && end != std::string::npos && name[end] == 'd') {
      const auto digits = end == i + 1 ? 0 : parse_integer(name.substr(i + 1, end - i - 1));
      if (numbered || !digits || *digits > kMostDigits) return {};
      numbered = true;
      pattern.digits_ = *digits;
      i = end;
      continue;
    }
    text += name[i];
    if (name[i] == '%' && name[i + 1] == '%') ++i;
  }
  return numbered ? std::optional(pattern) : std::nullopt;
}

fs::path PicturePattern::path_of(int64_t number) const {
  return folder_ / fmt::format("{}{:0{}}{}", prefix_, number, std::max(digits_, 1), suffix_);
}

std::optional<int> PicturePattern::number_of(const std::string& name) const {
  const size_t fixed = prefix_.size() + suffix_.size();
  if (name.size() <= fixed) return {};
  const auto number = parse_integer(name.substr(prefix_.size(), name.size() - fixed));
  return number && path_of(*number).filename() == name ? number : std::nullopt;
}

NumberedPictures NumberedPictures::find(const fs::path& path) {
  const PicturePattern pattern = PicturePattern::parse(path).value();
  std::vector<int> numbers;
  std::error_code error;
  for (fs::directory_iterator entry(path.has_parent_path() ? path.parent_path() : ".", error);
       !error && entry != fs::directory_iterator(); entry.increment(error)) {
    if (const auto number = pattern.number_of(entry->path().filename().string()))
      numbers.push_back(*number);
  }
  if (error) {
    fail("cannot list the pictures '{}': {}; check the folder and its permissions", path.string(),
         error.message());
  }
  if (numbers.empty()) {
    fail("no file matches '{}', as '{}' would; check the name and the number of digits",
         path.string(), pattern.path_of(1).string());
  }
  std::ranges::sort(numbers);
  const auto total = static_cast<int>(numbers.size());
  int count = 1;
  while (count < total && numbers[count] - numbers[0] == count) ++count;
  return {pattern, numbers[0], count, total - count};
}

}  // namespace wzvc
