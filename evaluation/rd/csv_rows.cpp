#include "evaluation/rd/csv_rows.h"

#include <algorithm>

namespace wzvc {
namespace {

/// Without the spaces around it, no-break and zero-width ones included.
std::string trimmed(std::string_view text) {
  for (size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view space :
         {" ", "\t", "\n", "\xc2\xa0", "\xe2\x80\x8b", "\xef\xbb\xbf"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return std::string(text);
}

/// Takes one cell off the front of `text`, up to the separator or line end that closes it.
std::string take_cell(std::string_view& text, char separator) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  std::string cell;
  for (bool first = true; text.starts_with('"'); first = false) {
    const size_t close = text.find('"', 1);
    if (close == std::string_view::npos) break;
    if (!first) cell += '"';
    cell += text.substr(1, close - 1);
    text.remove_prefix(close + 1);
  }
  const size_t end = std::min(text.find_first_of(std::string{separator, '\n'}), text.size());
  cell = trimmed(cell.append(text.substr(0, end)));
  text.remove_prefix(end);
  // Spreadsheets and escape_csv() put an apostrophe before text that would be read as a formula.
  if (cell.starts_with('\'') && cell.find_first_of("=+-@") == 1) cell.erase(0, 1);
  return cell;
}

}  // namespace

std::vector<CsvRow> split_rows(std::string_view text, char separator, size_t limit) {
  std::vector<CsvRow> rows;
  for (int line = 1; !text.empty() && rows.size() < limit;) {
    const std::string_view start = text;
    CsvRow row = {line, {}};
    for (bool more = true; more;) {
      row.cells.push_back(take_cell(text, separator));
      more = text.starts_with(separator);
      if (!text.empty()) text.remove_prefix(1);
    }
    line += static_cast<int>(std::count(start.begin(), text.begin(), '\n'));
    while (!row.cells.empty() && row.cells.back().empty()) row.cells.pop_back();
    // Gnuplot's files have their headings in a comment.
    if (separator == ' ' && row.at(0) == "#" && row.cells.size() > 1) {
      row.cells.erase(row.cells.begin());
      row.cells[0].insert(0, "#");
    }
    const bool ruled = std::ranges::all_of(row.cells, [](const std::string& cell) {
      return cell.find_first_not_of("-:=`") == std::string::npos;
    });
    if (!ruled) rows.push_back(std::move(row));
  }
  return rows;
}

}  // namespace wzvc
