#pragma once

#include <concepts>
#include <string>
#include <string_view>
#include <vector>

#include "evaluation/metrics/confidence.h"

namespace wzvc {

/// Text or a number. Write `{value, 3}` for three decimals; NaN leaves the cell empty.
struct Cell {
  Cell(std::string words) : text(std::move(words)) {}
  Cell(std::string_view words) : text(words) {}
  Cell(const char* words) : text(words) {}
  Cell(std::integral auto number) : text(std::to_string(number)), is_number(true) {}
  Cell(double number, int decimals = 2);
  /// As "1.23 [1.10, 1.36]". In CSV the two ends get columns of their own.
  Cell(const Estimate& estimate, int decimals = 2);

  /// As 1.2e-04, for error rates.
  static Cell scientific(double number);
  static Cell scientific(const Estimate& estimate);

  std::string text;
  bool is_number = false;
  std::string low;
  std::string high;
};

class Table {
 public:
  explicit Table(std::vector<std::string> columns) : columns_(std::move(columns)) {}

  /// Takes one cell for each column.
  void add(std::vector<Cell> row);
  bool empty() const { return rows_.empty(); }

  /// Aligned for a terminal.
  std::string text() const;
  /// UTF-8. It starts with a byte-order mark unless it is all ASCII: Excel needs the mark for other
  /// characters, while scripts are better off without it.
  std::string csv() const;
  /// A `tabular` that needs no package.
  std::string latex() const { return latex_with_notes({}); }
  /// The same with notes under its last line, so that they go wherever the table does.
  std::string latex_with_notes(const std::vector<std::string>& notes) const;
  std::string html() const;

 private:
  bool is_numeric(size_t column) const;
  /// The names of the columns and then the rows, as they are shown.
  std::vector<std::vector<std::string>> shown() const;

  std::vector<std::string> columns_;
  std::vector<std::vector<Cell>> rows_;
};

}  // namespace wzvc
