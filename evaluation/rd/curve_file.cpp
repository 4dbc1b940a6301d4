#include "evaluation/rd/curve_file.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <optional>

#include "evaluation/output/escape.h"
#include "support/error.h"
#include "support/names.h"
#include "support/text_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 3> kFrameSetNames = {"all", "key", "wz"};
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
constexpr size_t kMaxLinesAboveHeader = 100;

struct Row {
  int line = 0;
  std::vector<std::string> cells;

  std::string at(std::optional<size_t> column) const {
    return column && *column < cells.size() ? cells[*column] : "";
  }
};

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
  // The mark with which spreadsheets, and we, keep a cell from being a formula.
  if (cell.starts_with('\'') && cell.find_first_of("=+-@") == 1) cell.erase(0, 1);
  return cell;
}

/// At most `limit` rows, without those that are empty or only a rule.
std::vector<Row> split_rows(std::string_view text, char separator, size_t limit) {
  std::vector<Row> rows;
  for (int line = 1; !text.empty() && rows.size() < limit;) {
    const std::string_view start = text;
    Row row = {line, {}};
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

/// Letters and digits alone, so that "Y-PSNR (dB)" and "y_psnr_db" are one name.
std::string simplified(const std::string& heading) {
  std::string name = lower_case(heading);
  std::erase_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return name;
}

/// How many kbit/s one unit of a rate column is; nothing for another column.
std::optional<double> rate_unit(std::string name) {
  static const std::map<std::string, double> units = {
      {"kbps", 1},    {"kbits", 1}, {"kbs", 1},    {"kbitsec", 1}, {"kbitss", 1},  {"mbps", 1e3},
      {"mbits", 1e3}, {"mbs", 1e3}, {"bps", 1e-3}, {"bits", 1e-3}, {"bitss", 1e-3}};
  if (name == "bits") return {};  // A count, unless "rate" comes before it.
  for (const std::string_view word : {"bitrate", "rate"}) {
    if (name == word) return 1;
    if (name.starts_with(word)) name.erase(0, word.size());
  }
  const auto found = units.find(name);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

struct Columns {
  std::optional<size_t> rate, psnr, curve, clip, frames;
  double rate_unit = 1;
  std::string repeated;  // A heading whose meaning an earlier one has too.
};

Columns columns_of(const Row& header) {
  using Member = std::optional<size_t> Columns::*;
  static const std::map<std::string, Member> meanings = {
      {"psnr", &Columns::psnr},   {"psnry", &Columns::psnr},    {"ypsnr", &Columns::psnr},
      {"curve", &Columns::curve}, {"codec", &Columns::curve},   {"name", &Columns::curve},
      {"clip", &Columns::clip},   {"sequence", &Columns::clip}, {"frameset", &Columns::frames}};
  Columns columns;
  for (size_t column = 0; column < header.cells.size(); ++column) {
    std::string name = simplified(header.cells[column]);
    if (name.ends_with("db")) name.resize(name.size() - 2);
    Member member = meanings.contains(name) ? meanings.at(name) : nullptr;
    if (const auto unit = rate_unit(name)) {
      member = &Columns::rate;
      columns.rate_unit = *unit;
    }
    if (member == nullptr) continue;
    if (columns.*member) columns.repeated = header.cells[column];
    columns.*member = column;
  }
  return columns;
}

class CurveParser {
 public:
  CurveParser(std::string_view text, const fs::path& path) : path_(path) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      const std::vector<Row> top = split_rows(text, separator, kMaxLinesAboveHeader);
      for (size_t index = 0; index < top.size(); ++index) {
        columns_ = columns_of(top[index]);
        if (!columns_.rate || !columns_.psnr) continue;
        header_ = top[index];
        rows_ = split_rows(text, separator, text.size());
        rows_.erase(rows_.begin(), rows_.begin() + static_cast<ptrdiff_t>(index) + 1);
        return;
      }
    }
    fail("'{}' has no line that names a rate and a PSNR column; start it with: kbps,psnr",
         path.string());
  }

  std::vector<Curve> curves() {
    if (!columns_.repeated.empty())
      fail_at(header_, columns_.repeated, "means the same as an earlier column; rename one");
    std::erase_if(rows_, [&](const Row& row) {
      const bool comment =
          row.cells[0].starts_with('#') && columns_.curve != 0 && columns_.clip != 0;
      return comment || row.cells == header_.cells ||
             (row.cells.size() == 1 && row.cells[0].starts_with('#'));
    });
    if (rows_.empty()) fail("'{}' has a header but no points", path_.string());
    // A PSNR is under 1000, so its mark is surely the decimal one.
    for (const Row& row : rows_) {
      const std::string psnr = row.at(columns_.psnr);
      if (const size_t at = psnr.find_first_of(".,"); at != std::string::npos && decimal_mark_ == 0)
        decimal_mark_ = psnr[at];
    }
    std::vector<Curve> found;
    std::map<std::tuple<std::string, std::string, FrameSet>, size_t> places;
    for (const Row& row : rows_) {
      if (row.cells.size() > header_.cells.size())
        fail_at(row, row.cells.back(), "lies past the last column; is a comma inside a cell?");
      const Curve curve = {columns_.curve ? name_in(row, columns_.curve) : path_.stem().string(),
                           {},
                           columns_.clip ? name_in(row, columns_.clip) : "",
                           frame_set_in(row)};
      const auto [place, is_new] =
          places.try_emplace({curve.name, lower_case(curve.clip), curve.frames}, found.size());
      if (is_new) found.push_back(curve);
      found[place->second].points.push_back(point_in(row));
    }
    return found;
  }

 private:
  [[noreturn]] void fail_at(const Row& row, const std::string& cell, std::string_view fault) const {
    fail("'{}', line {}: '{}' {}", path_.string(), row.line, printable(cell.substr(0, 60)), fault);
  }

  std::string name_in(const Row& row, std::optional<size_t> column) const {
    std::string name = printable(row.at(column));
    if (name.empty()) fail_at(row, header_.at(column), "is empty; fill it in on every line");
    if (name.size() != row.at(column).size())
      fail_at(row, name, "is not UTF-8; save the file as UTF-8");
    // A no-break space looks like any other, so it must not start a curve of its own.
    for (size_t at = 0; (at = name.find(kNoBreakSpace, at)) != std::string::npos;)
      name.replace(at, kNoBreakSpace.size(), " ");
    return name;
  }

  FrameSet frame_set_in(const Row& row) const {
    if (!columns_.frames) return FrameSet::kAll;
    const auto* found = std::ranges::find(kFrameSetNames, lower_case(row.at(columns_.frames)));
    if (found == kFrameSetNames.end())
      fail_at(row, row.at(columns_.frames), "is not all, key or wz");
    return static_cast<FrameSet>(found - kFrameSetNames.begin());
  }

  double number_in(const Row& row, std::optional<size_t> column) const {
    std::string text = row.at(column);
    if (text.empty()) fail_at(row, header_.at(column), "is empty; fill it in or remove the line");
    if (text.find(decimal_mark_ == ',' ? '.' : ',') != std::string::npos) {
      fail_at(row, text,
              "is ambiguous; use one decimal mark throughout, and no thousands separator");
    }
    std::ranges::replace(text, ',', '.');
    double number = 0;
    const char* end = text.data() + text.size();
    const auto [stop, fault] = std::from_chars(&text[text[0] == '+' ? 1 : 0], end, number);
    if (fault != std::errc() || stop != end || std::isnan(number))
      fail_at(row, row.at(column), "is not a plain number; write it like 1234.5, without a unit");
    if (number < 0) fail_at(row, row.at(column), "is negative, which no rate or PSNR is");
    return number;
  }

  RdPoint point_in(const Row& row) const {
    return {number_in(row, columns_.rate) * columns_.rate_unit, number_in(row, columns_.psnr)};
  }

  fs::path path_;
  Row header_;
  Columns columns_;
  std::vector<Row> rows_;
  char decimal_mark_ = 0;
};

}  // namespace

std::string_view frame_set_name(FrameSet set) {
  return kFrameSetNames.at(static_cast<size_t>(set));
}

std::vector<Curve> parse_curves(std::string_view text, const fs::path& path) {
  return CurveParser(text, path).curves();
}

std::vector<Curve> read_curves(const fs::path& path) {
  return parse_curves(read_text_file(path), path);
}

}  // namespace wzvc
