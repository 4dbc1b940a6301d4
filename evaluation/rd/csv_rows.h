#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

struct CsvRow {
  int line = 0;                    // Where it starts, from 1.
  std::vector<std::string> cells;  // Trimmed, and without empty ones at the end.

  /// Empty for no column, or one past the row's end.
  std::string at(std::optional<size_t> column) const {
    return column && *column < cells.size() ? cells[*column] : "";
  }
};

/// At most `limit` rows, without those that are empty or only a rule of a Markdown table.
std::vector<CsvRow> split_rows(std::string_view text, char separator, size_t limit);

}  // namespace wzvc
