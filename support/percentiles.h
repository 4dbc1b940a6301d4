#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <map>

namespace wzvc {

/// Percentiles of times, to within 1%, in memory that does not grow with their number.
class Percentiles {
 public:
  void add(double seconds) {
    ++counts_[static_cast<int>(std::lround(kBinsForE * std::log(std::max(seconds, 1e-6))))];
    ++total_;
  }

  int64_t count() const { return total_; }

  /// The least time that `percent` of them do not pass; 0 if there are none.
  double at(double percent) const {
    int64_t seen = 0;
    for (const auto& [bin, count] : counts_) {
      seen += count;
      if (100 * static_cast<double>(seen) >= percent * static_cast<double>(total_)) {
        return std::exp(bin / kBinsForE);
      }
    }
    return 0;
  }

 private:
  static constexpr double kBinsForE = 50;

  std::map<int, int64_t> counts_;
  int64_t total_ = 0;
};

}  // namespace wzvc
