#include "evaluation/rd/rate_unit.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <initializer_list>
#include <utility>

#include "support/names.h"

namespace wzvc {
namespace {

using Words = std::initializer_list<std::string_view>;

/// Removes the first of `words` that `text` starts with, and tells whether there was one.
bool take(std::string_view& text, Words words) {
  for (const std::string_view word : words) {
    if (!text.starts_with(word)) continue;
    text.remove_prefix(word.size());
    return true;
  }
  return false;
}

bool is_one_of(std::string_view text, Words words) {
  return std::ranges::find(words, text) != words.end();
}

/// Removes an SI or binary prefix, and returns its value.
double take_multiplier(std::string_view& text) {
  constexpr std::array<std::pair<std::string_view, double>, 12> kPrefixes = {{{"kilo", 1e3},
                                                                              {"mega", 1e6},
                                                                              {"giga", 1e9},
                                                                              {"kibi", 1 << 10},
                                                                              {"mebi", 1 << 20},
                                                                              {"gibi", 1 << 30},
                                                                              {"ki", 1 << 10},
                                                                              {"mi", 1 << 20},
                                                                              {"gi", 1 << 30},
                                                                              {"k", 1e3},
                                                                              {"m", 1e6},
                                                                              {"g", 1e9}}};
  for (const auto& [prefix, value] : kPrefixes) {
    // With the "b" of the unit, so that "kibit" is not taken for "kibi" and "t".
    if (!text.starts_with(std::string(prefix) + 'b')) continue;
    text.remove_prefix(prefix.size());
    return value;
  }
  return 1;
}

}  // namespace

std::string_view rate_unit_name(RateUnit unit) {
  constexpr std::array<std::string_view, 4> kNames = {"kbit/s", "bits per pixel", "bits per frame",
                                                      "bits"};
  return kNames.at(static_cast<size_t>(unit));
}

std::optional<RateHeading> parse_rate_heading(std::string_view heading) {
  std::string typed(heading);
  std::erase_if(typed, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  const std::string lower = lower_case(typed);
  std::string_view rest = lower;
  const bool says_rate = take(rest, {"bitrate", "datarate", "rate"});
  if (says_rate && rest.empty()) return RateHeading{RateUnit::kKbps, 1, false, false, "kbit/s"};
  if (!says_rate) take(rest, {"filesize", "size"});
  take(rest, {"in"});

  const bool is_bare = rest.size() == lower.size();
  const double multiplier = take_multiplier(rest);
  const std::string_view as_typed = std::string_view(typed).substr(typed.size() - rest.size());
  const bool spelt_out = rest.starts_with("byte") || rest.starts_with("bit");
  const bool is_bpp = rest == "bpp";
  // A capital B means bytes, except in "BPP" and in "KBPS", where every letter is a capital.
  const bool bytes = spelt_out ? rest.starts_with("byte")
                               : as_typed.starts_with('B') && !is_bpp && as_typed != "BPS";
  if (!take(rest, {"byte", "bit", "b"})) return {};
  const auto in = [&](RateUnit unit, const char* reading = "") {
    return RateHeading{unit, multiplier * (bytes ? 8 : 1) / (unit == RateUnit::kKbps ? 1000 : 1),
                       true, bytes, reading};
  };

  // Alone, "B", "MB" and "BS" more often mean B frames, macroblocks and a block size.
  if (is_bare && !spelt_out && (rest.empty() || lower_case(heading) == "bs")) return {};
  if (rest.empty()) return in(RateUnit::kBits);
  const std::string words = lower_case(heading);
  if (rest == "s" && (words.find("bits") != words.npos || words.find("bytes") != words.npos)) {
    // A plural is a count, except that papers write "kbits" and "Rate (bits)" for rates.
    if (!says_rate && (bytes || multiplier == 1 || !is_bare)) return in(RateUnit::kBits);
    return in(RateUnit::kKbps, "so many a second");
  }
  const auto is_per = [&](Words divisors) {
    return std::ranges::any_of(Words{"", "p", "per", "s", "sper"}, [&](std::string_view link) {
      return rest.starts_with(link) && is_one_of(rest.substr(link.size()), divisors);
    });
  };
  if (is_per({"s", "sec", "second"})) return in(RateUnit::kKbps, bytes ? "bytes, not bits" : "");
  if (is_bpp || is_per({"pixel", "px", "pel"})) return in(RateUnit::kBitsPerPixel);
  if (is_per({"frame", "picture"})) return in(RateUnit::kBitsPerFrame);
  return {};
}

}  // namespace wzvc
