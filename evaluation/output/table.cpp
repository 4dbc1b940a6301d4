#include "evaluation/output/table.h"

#include <algorithm>
#include <cmath>

#include "evaluation/output/escape.h"
#include "support/error.h"

namespace wzvc {
namespace {

std::string fixed(double number, int decimals) {
  return std::isfinite(number) ? fmt::format("{:.{}f}", number, decimals) : "";
}

std::string with_exponent(double number) {
  return std::isfinite(number) ? fmt::format("{:.2e}", number) : "";
}

}  // namespace

Cell::Cell(double number, int decimals) : text(fixed(number, decimals)), is_number(true) {}

Cell::Cell(const Estimate& estimate, int decimals) : Cell(estimate.value, decimals) {
  low = fixed(estimate.low, decimals);
  high = fixed(estimate.high, decimals);
}

Cell Cell::scientific(double number) {
  return scientific(Estimate{number, NAN, NAN});
}

Cell Cell::scientific(const Estimate& estimate) {
  Cell cell = 0;
  cell.text = with_exponent(estimate.value);
  cell.low = with_exponent(estimate.low);
  cell.high = with_exponent(estimate.high);
  return cell;
}

void Table::add(std::vector<Cell> row) {
  if (row.size() != columns_.size())
    fail<std::logic_error>("a row of {} cells for {} columns", row.size(), columns_.size());
  rows_.push_back(std::move(row));
}

bool Table::is_numeric(size_t column) const {
  return std::ranges::any_of(rows_, [&](const auto& row) { return row[column].is_number; });
}

std::vector<std::vector<std::string>> Table::shown() const {
  std::vector<std::vector<std::string>> lines = {columns_};
  for (const auto& row : rows_) {
    auto& line = lines.emplace_back();
    for (const Cell& cell : row) {
      line.push_back(cell.low.empty() ? printable(cell.text)
                                      : fmt::format("{} [{}, {}]", cell.text, cell.low, cell.high));
    }
  }
  return lines;
}

std::string Table::text() const {
  auto lines = shown();
  for (size_t column = 0; column < columns_.size(); ++column) {
    size_t width = 0;
    for (const auto& line : lines) width = std::max(width, character_count(line[column]));
    const bool numeric = is_numeric(column);
    for (auto& line : lines) {
      std::string& cell = line[column];
      cell.insert(numeric ? 0 : cell.size(), width - character_count(cell), ' ');
    }
  }
  std::string text;
  for (const auto& line : lines) {
    for (const std::string& cell : line) text += cell + "  ";
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
  }
  return text;
}

std::string Table::csv() const {
  std::vector<std::string> lines(rows_.size() + 1);
  for (size_t column = 0; column < columns_.size(); ++column) {
    const bool ranged =
        std::ranges::any_of(rows_, [&](const auto& row) { return !row[column].low.empty(); });
    const std::string& name = columns_[column];
    const std::string comma = column == 0 ? "" : ",";
    lines[0] += comma + escape_csv(name);
    if (ranged) lines[0] += "," + escape_csv(name + " low") + "," + escape_csv(name + " high");
    for (size_t row = 0; row < rows_.size(); ++row) {
      const Cell& cell = rows_[row][column];
      lines[row + 1] += comma + (cell.is_number ? cell.text : escape_csv(cell.text));
      if (ranged) lines[row + 1] += "," + cell.low + "," + cell.high;
    }
  }
  std::string text;
  for (const std::string& line : lines) text += line + '\n';
  const bool is_ascii = std::ranges::all_of(text, [](unsigned char byte) { return byte < 0x80; });
  return is_ascii ? text : "\xef\xbb\xbf" + text;
}

std::string Table::latex_with_notes(const std::vector<std::string>& notes) const {
  std::string text = "\\begin{tabular}{";
  for (size_t column = 0; column < columns_.size(); ++column)
    text += is_numeric(column) ? 'r' : 'l';
  text += "}\n\\hline\n";
  const auto lines = shown();
  for (size_t row = 0; row < lines.size(); ++row) {
    for (size_t column = 0; column < columns_.size(); ++column) {
      std::string cell = escape_latex(lines[row][column]);
      if (row > 0 && rows_[row - 1][column].is_number && cell.starts_with('-'))
        cell.replace(0, 1, "$-$");
      text += (column == 0 ? "" : " & ") + cell;
    }
    text += row == 0 || row + 1 == lines.size() ? " \\\\\n\\hline\n" : " \\\\\n";
  }
  for (const std::string& note : notes) {
    text += fmt::format("\\multicolumn{{{}}}{{p{{0.9\\linewidth}}}}{{\\footnotesize {}}} \\\\\n",
                        columns_.size(), escape_latex(note));
  }
  return text + "\\end{tabular}\n";
}

std::string Table::html() const {
  std::vector<std::string_view> styles(columns_.size());
  for (size_t column = 0; column < columns_.size(); ++column)
    styles[column] = is_numeric(column) ? " class=\"number\"" : "";
  std::string text = "<table>\n";
  std::string_view tag = "th";
  for (const auto& line : shown()) {
    text += "<tr>";
    for (size_t column = 0; column < line.size(); ++column)
      text += fmt::format("<{0}{1}>{2}</{0}>", tag, styles[column], escape_markup(line[column]));
    text += "</tr>\n";
    tag = "td";
  }
  return text + "</table>\n";
}

}  // namespace wzvc
