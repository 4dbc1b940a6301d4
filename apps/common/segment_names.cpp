#include "apps/common/segment_names.h"

#include <array>
#include <climits>
#include <ctime>

#include "sequences/description.h"
#include "sequences/numbered_pictures.h"
#include "support/error.h"

namespace wzvc {

namespace fs = std::filesystem;

SegmentNames::SegmentNames(const std::string& pattern) : pattern_(pattern) {
  int fields = 0;
  size_t plain_counter = std::string::npos;
  for (size_t at = pattern.find('%'); at != std::string::npos; at = pattern.find('%', at + 2)) {
    const size_t end = pattern.find_first_not_of("0123456789", at + 1);
    if (end == std::string::npos) break;
    if (pattern[end] != '%') ++fields;
    if (pattern[end] != 'd') continue;
    if (end == at + 1) plain_counter = at;
    if (end == at + 1 || counter_at_ != std::string::npos) continue;
    counter_at_ = at;
    counter_length_ = end + 1 - at;
    digits_ = std::clamp(parse_integer(pattern.substr(at + 1, end - at - 1)).value_or(1), 1, 20);
  }
  if (fields == 0) {
    fail<UsageError>(
        "--segment writes many files, so '{}' needs a counter, as in cam-%03d{}, or the time, as "
        "in cam-%Y%m%d-%H%M%S{}",
        pattern, fs::path(pattern).extension().string(), fs::path(pattern).extension().string());
  }
  if (fields == 1 && plain_counter != std::string::npos) {
    counter_at_ = plain_counter;
    counter_length_ = 2;
  }
  // After a restart the counter goes on from the highest file, even if earlier ones were deleted.
  const std::optional<PicturePattern> numbered = PicturePattern::parse(pattern);
  if (fields > 1 || !numbered) return;
  std::error_code error;
  for (fs::directory_iterator entry(folder(), error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    if (const auto number = numbered->number_of(entry->path().filename().string()))
      counter_ = std::max(counter_, int64_t{*number} + 1);
  }
}

fs::path SegmentNames::folder() const {
  const fs::path fixed = fs::path(pattern_.substr(0, pattern_.find('%'))).parent_path();
  return fixed.empty() ? "." : fixed;
}

fs::path SegmentNames::next(std::chrono::system_clock::time_point time) {
  const std::time_t seconds = std::chrono::system_clock::to_time_t(time);
  std::tm local = {};
  localtime_r(&seconds, &local);
  for (int copy = 0;; ++copy) {
    std::string pattern = pattern_;
    if (counter_length_ > 0)
      pattern.replace(counter_at_, counter_length_, fmt::format("{:0{}}", counter_++, digits_));
    std::array<char, PATH_MAX> text = {};
    if (std::strftime(text.data(), text.size(), pattern.c_str(), &local) == 0)
      fail<UsageError>("'{}' gives no usable name; shorten it", pattern_);
    fs::path name = text.data();
    // The underscore sorts after the dot, so the names stay in order.
    if (counter_length_ == 0 && copy > 0)
      name.replace_filename(
          fmt::format("{}_{:03}{}", name.stem().string(), copy, name.extension().string()));
    std::error_code ignored;
    if (fs::exists(fs::symlink_status(name, ignored))) continue;
    if (name.has_parent_path() && fs::is_directory(folder(), ignored))
      fs::create_directories(name.parent_path(), ignored);
    return name;
  }
}

}  // namespace wzvc
