#include "apps/common/progress.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "apps/common/program.h"

namespace wzvc {

Progress::Progress(std::string unit)
    : unit_(std::move(unit)), visible_(isatty(STDERR_FILENO) != 0 && !is_quiet()) {}

Progress::~Progress() {
  if (visible_) std::fputs("\r\033[K", stderr);
}

void Progress::update(int64_t done, std::optional<double> fraction) {
  constexpr int kBarWidth = 24;
  constexpr double kRedrawSeconds = 0.1;
  if (!visible_) return;
  const double now = seconds();
  if (now - last_drawn_ < kRedrawSeconds) return;
  last_drawn_ = now;
  std::string line = fmt::format("{} {}, {:.1f}/s", done, unit_, static_cast<double>(done) / now);
  if (fraction && *fraction > 0) {
    const double share = std::min(*fraction, 1.0);
    const auto left = static_cast<int64_t>(now * (1 - share) / share);
    const std::string bar(static_cast<size_t>(share * kBarWidth), '#');
    line = fmt::format("[{:<{}}] {:3.0f}%  {}, {}:{:02} left", bar, kBarWidth, 100 * share, line,
                       left / 60, left % 60);
  }
  std::fputs(("\r\033[K" + line).c_str(), stderr);
}

double Progress::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

}  // namespace wzvc
