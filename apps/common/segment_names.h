#pragma once

#include <chrono>
#include <cmath>
#include <filesystem>
#include <string>

namespace wzvc {

/// Names the files of a recording that is split into segments. No name is that of an existing file.
class SegmentNames {
 public:
  /// `pattern` has a counter, such as %03d, or the fields of strftime, or both. A plain %d is the
  /// counter only if it is the one field. Throws a UsageError if it has neither.
  explicit SegmentNames(const std::string& pattern);

  /// The name of a segment that starts at this time. Makes the folders that the fields call for.
  std::filesystem::path next(std::chrono::system_clock::time_point time);
  /// The folder that holds all the segments.
  std::filesystem::path folder() const;

 private:
  std::string pattern_;
  size_t counter_at_ = std::string::npos;
  size_t counter_length_ = 0;
  int digits_ = 1;
  int64_t counter_ = 0;
};

/// The option --segment in milliseconds.
inline int64_t segment_milliseconds(double seconds) {
  return std::llround(seconds * 1000);
}

}  // namespace wzvc
