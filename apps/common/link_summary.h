#pragma once

#include <fmt/format.h>

#include <string>

#include "support/percentiles.h"

namespace wzvc {

/// For the last line of wzenc and wzdec. `span` says from when to when the delays run.
inline std::string describe_link(int64_t round_trips, int64_t wz_frames, int64_t dropped_frames,
                                 const Percentiles& delays, std::string_view span) {
  return fmt::format(
      "{:.1f} round trips a Wyner-Ziv frame; from {} {:.0f} ms, {:.0f} ms at the 95th percentile{}",
      static_cast<double>(round_trips) / static_cast<double>(std::max<int64_t>(wz_frames, 1)), span,
      1000 * delays.at(50), 1000 * delays.at(95),
      dropped_frames > 0
          ? fmt::format("; {} frames were dropped to keep the latency", dropped_frames)
          : "");
}

}  // namespace wzvc
