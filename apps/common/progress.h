#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

namespace wzvc {

/// A bar on standard error with speed and time left. Drawn only on a terminal, and not when quiet.
class Progress {
 public:
  /// `unit` is what is counted, in the plural.
  explicit Progress(std::string unit);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  /// `fraction` is how much of the work is done, if that is known.
  void update(int64_t done, std::optional<double> fraction);
  double seconds() const;

 private:
  std::string unit_;
  bool visible_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double last_drawn_ = 0;
};

}  // namespace wzvc
