#include "support/names.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

#include "support/error.h"

namespace wzvc {
namespace {

size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector<size_t> row(to.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : from) {
    size_t diagonal = row[0]++;
    for (size_t j = 1; j < row.size(); ++j) {
      const size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string nearest_name(std::string_view name, const std::vector<std::string>& known) {
  const std::string lower = lower_case(name);
  const auto nearest = std::ranges::min_element(
      known, {}, [&](const std::string& candidate) { return edit_distance(lower, candidate); });
  return nearest == known.end() ? std::string() : *nearest;
}

void fail_unknown(std::string_view what, std::string_view name,
                  const std::vector<std::string>& known) {
  fail<UsageError>("unknown {} '{}'; the nearest is '{}' (known: {})", what, name,
                   nearest_name(name, known), fmt::join(known, ", "));
}

}  // namespace wzvc
