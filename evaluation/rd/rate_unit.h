#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace wzvc {

/// The units of a curve's rates. Converting between them needs the clip's format. If a file has
/// columns in several, the first in this list is used.
enum class RateUnit : uint8_t { kKbps, kBitsPerPixel, kBitsPerFrame, kBits };

std::string_view rate_unit_name(RateUnit unit);

/// What the heading of a rate column says.
struct RateHeading {
  RateUnit unit = RateUnit::kKbps;
  double factor = 1;  // From the column's numbers to `unit`.
  bool states_unit = true;
  bool in_bytes = false;
  /// How the heading was read, if a user could have meant it otherwise.
  std::string reading = {};
};

/// Reads headings such as "kbps", "Rate (kB/s)", "bits per pixel" or "size_bytes". Empty for any
/// other column.
std::optional<RateHeading> parse_rate_heading(std::string_view heading);

}  // namespace wzvc
