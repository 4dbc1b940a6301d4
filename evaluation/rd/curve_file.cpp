#include "evaluation/rd/curve_file.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <optional>
#include <set>
#include <span>

#include "evaluation/output/escape.h"
#include "evaluation/rd/csv_rows.h"
#include "sequences/description.h"
#include "support/error.h"
#include "support/files/text_file.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 3> kFrameSetNames = {"all", "key", "wz"};
constexpr std::string_view kNoBreakSpace = "\xc2\xa0";
constexpr size_t kMaxLinesAboveHeader = 100;

struct Columns {
  std::optional<size_t> rate, quality, curve, clip, frames, unit;
  RateHeading rate_heading;
  std::string repeated;  // A heading whose meaning an earlier one has too.
  /// Whether the column was taken for want of one with a usual name.
  bool curve_is_fallback = false;
  bool clip_is_fallback = false;
};

/// The column of the first of `names` that the header has.
std::optional<size_t> find_column(const CsvRow& header,
                                  std::initializer_list<std::string_view> names) {
  for (const std::string_view name : names) {
    const auto found = std::ranges::find(header.cells, name, simplified);
    if (found != header.cells.end()) return static_cast<size_t>(found - header.cells.begin());
  }
  return {};
}

void choose_rate_column(const CsvRow& header, Columns& columns) {
  const auto rank = [](const RateHeading& heading) {
    return std::pair(heading.unit, heading.in_bytes);
  };
  std::string repeated;
  for (size_t column = 0; column < header.cells.size(); ++column) {
    const std::optional<RateHeading> heading = parse_rate_heading(header.cells[column]);
    if (!heading || (columns.rate && rank(*heading) > rank(columns.rate_heading))) continue;
    repeated =
        columns.rate && rank(*heading) == rank(columns.rate_heading) ? header.cells[column] : "";
    columns.rate = column;
    columns.rate_heading = *heading;
  }
  if (!repeated.empty()) columns.repeated = repeated;
  if (!columns.rate_heading.states_unit)
    columns.unit = find_column(header, {"rateunit", "bitrateunit", "unit", "units"});
}

/// The column of quality is that of `measure`, if the header has one.
Columns columns_of(const CsvRow& header, const std::string& measure) {
  using Member = std::optional<size_t> Columns::*;
  static const std::map<std::string, Member> meanings = {
      {"curve", &Columns::curve}, {"codec", &Columns::curve},   {"name", &Columns::curve},
      {"clip", &Columns::clip},   {"sequence", &Columns::clip}, {"frameset", &Columns::frames}};
  Columns columns;
  for (size_t column = 0; column < header.cells.size(); ++column) {
    const std::string& heading = header.cells[column];
    const auto meaning = meanings.find(simplified(heading));
    const bool is_quality =
        measure == kPsnr ? measure_name(heading) == kPsnr : same_measure(heading, measure);
    if (!is_quality && meaning == meanings.end()) continue;
    std::optional<size_t>& member = is_quality ? columns.quality : columns.*meaning->second;
    if (member) columns.repeated = heading;
    member = column;
  }
  choose_rate_column(header, columns);
  columns.curve_is_fallback = !columns.curve;
  if (!columns.curve)
    columns.curve = find_column(header, {"encoder", "method", "algorithm", "scheme"});
  columns.clip_is_fallback = !columns.clip;
  if (!columns.clip) {
    columns.clip = find_column(header, {"video", "seq", "clipname", "videoname", "sequencename",
                                        "testsequence", "videosequence"});
  }
  return columns;
}

bool looks_like_number(const std::string& cell) {
  return !cell.empty() && cell.find_first_not_of("0123456789+-.,eE") == std::string::npos;
}

/// The columns of `header` that may be measures of quality: those with well-known names, or else
/// all that hold a number in the `first` row and are known to be nothing else.
std::vector<size_t> quality_columns(const CsvRow& header, const CsvRow& first,
                                    const Columns& known) {
  static const std::set<std::string> settings = {"q",   "qp",     "crf",   "point", "gop",
                                                 "fps", "frames", "width", "height"};
  std::vector<size_t> well_known;
  std::vector<size_t> numeric;
  for (size_t column = 0; column < header.cells.size(); ++column) {
    const std::string& heading = header.cells[column];
    if (is_well_known_measure(heading)) well_known.push_back(column);
    if (looks_like_number(first.at(column)) && !heading.empty() && !parse_rate_heading(heading) &&
        column != known.curve && column != known.clip && !settings.contains(simplified(heading))) {
      numeric.push_back(column);
    }
  }
  return well_known.empty() ? numeric : well_known;
}

/// The rows of one curve, sorted into groups by something that the reader otherwise ignores.
struct Groups {
  std::map<std::string, size_t> sizes;

  size_t count_of_at_least(size_t rows) const {
    return std::ranges::count_if(sizes, [&](const auto& group) { return group.second >= rows; });
  }
  /// Whether two of the groups have enough points for a BD figure each.
  bool are_curves() const { return count_of_at_least(kMinBdPoints) >= 2; }
  bool may_be_curves() const {
    return are_curves() || (sizes.size() >= 2 && count_of_at_least(2) == sizes.size());
  }
};

class CurveParser {
 public:
  CurveParser(std::string_view text, const fs::path& path, const std::string& measure)
      : path_(path) {
    const std::string wanted = measure.empty() ? std::string(kPsnr) : measure_name(measure);
    int line_without_rate = 0;
    const auto has_wanted = [&](const CsvRow& row, const CsvRow&) {
      if (columns_.quality && line_without_rate == 0) line_without_rate = row.line;
      return columns_.quality && columns_.rate;
    };
    if (find_header(text, wanted, has_wanted)) return;
    if (line_without_rate > 0) {
      fail(
          "'{}', line {}, names a {} column but no rate in a known unit; head the rates kbps, "
          "Mbit/s, kB/s, bpp, bits/frame or bytes",
          path.string(), line_without_rate, wanted);
    }
    if (!measure.empty())
      fail("'{}' has no column '{}'; give --bd-quality a heading that both files have",
           path.string(), measure);
    if (find_header(text, wanted, [&](const CsvRow& row, const CsvRow& next) {
          return choose_other_measure(row, next);
        }))
      return;
    fail(
        "'{}' has no line that names a rate and a measure of quality; start it with: kbps,psnr "
        "or, for example, kbps,vmaf",
        path.string());
  }

  CurveFile parse() {
    if (!columns_.repeated.empty())
      fail_at(header_, columns_.repeated, "means the same as an earlier column; rename one");
    std::erase_if(rows_,
                  [&](const CsvRow& row) { return is_comment(row) || row.cells == header_.cells; });
    if (rows_.empty()) fail("'{}' has a header but no points", path_.string());
    // Such a column labels points, not curves, if no two rows agree in it.
    if (columns_.curve_is_fallback && !repeats_a_value(columns_.curve)) columns_.curve.reset();
    if (columns_.clip_is_fallback && !repeats_a_value(columns_.clip)) columns_.clip.reset();
    // A quality is under 1000, so its mark is surely the decimal one.
    for (const CsvRow& row : rows_) {
      const std::string cell = row.at(columns_.quality);
      if (const size_t at = cell.find_first_of(".,"); at != std::string::npos && decimal_mark_ == 0)
        decimal_mark_ = cell[at];
    }

    std::vector<std::vector<const CsvRow*>> rows_of_curve;
    std::map<std::tuple<std::string, std::string, FrameSet, RateUnit>, size_t> indices;
    for (const CsvRow& row : rows_) {
      if (row.cells.size() > header_.cells.size())
        fail_at(row, row.cells.back(), "lies past the last column; is a comma inside a cell?");
      const RateHeading rate = rate_heading_of(row);
      const Curve curve = {columns_.curve ? name_in(row, columns_.curve) : path_.stem().string(),
                           {},
                           columns_.clip ? name_in(row, columns_.clip) : "",
                           frame_set_in(row),
                           rate.unit,
                           measure()};
      const auto [index, is_new] = indices.try_emplace(
          {curve.name, lower_case(curve.clip), curve.frames, curve.unit}, file_.curves.size());
      if (is_new) {
        file_.curves.push_back(curve);
        rows_of_curve.emplace_back();
      }
      file_.curves[index->second].points.push_back(
          {number_in(row, columns_.rate) * rate.factor, number_in(row, columns_.quality)});
      rows_of_curve[index->second].push_back(&row);
    }
    set_frame_counts(rows_of_curve);
    // wzrd's own rd.csv names its curves in full, and its other columns are measurements.
    if (!find_column(header_, {"psnryofmeanmse"})) {
      for (const auto& rows : rows_of_curve) {
        check_other_columns(rows);
        check_blocks(rows);
      }
    }
    return std::move(file_);
  }

 private:
  /// Takes as the header the first row that `accepts` does. It is given the row and the next one
  /// that is no comment, with `columns_` set from the row.
  bool find_header(std::string_view text, const std::string& measure, const auto& accepts) {
    for (const char separator : {',', ';', '\t', '|', ' '}) {
      const std::vector<CsvRow> top = split_rows(text, separator, kMaxLinesAboveHeader);
      for (auto row = top.begin(); row != top.end(); ++row) {
        columns_ = columns_of(*row, measure);
        const auto next = std::find_if(row + 1, top.end(),
                                       [&](const CsvRow& later) { return !is_comment(later); });
        if (!accepts(*row, next == top.end() ? CsvRow() : *next)) continue;
        header_ = *row;
        rows_ = split_rows(text, separator, text.size());
        rows_.erase(rows_.begin(), rows_.begin() + (row - top.begin()) + 1);
        return true;
      }
    }
    return false;
  }

  bool choose_other_measure(const CsvRow& header, const CsvRow& first) {
    if (!looks_like_number(first.at(columns_.rate))) return false;
    const std::vector<size_t> found = quality_columns(header, first, columns_);
    if (found.size() > 1) {
      fail("'{}': both '{}' and '{}' may be the measure of quality; name one with --bd-quality",
           path_.string(), printable(header.at(found[0])), printable(header.at(found[1])));
    }
    if (!found.empty()) columns_.quality = found[0];
    return !found.empty();
  }

  [[noreturn]] void fail_at(const CsvRow& row, const std::string& cell,
                            std::string_view fault) const {
    fail("'{}', line {}: '{}' {}", path_.string(), row.line, printable(cell.substr(0, 60)), fault);
  }

  /// The column `frames` of a whole stream also gives the clip's length for its key and WZ curves.
  void set_frame_counts(const std::vector<std::vector<const CsvRow*>>& rows_of_curve) {
    const std::optional<size_t> column = find_column(header_, {"frames"});
    std::map<std::pair<std::string, std::string>, int> counts;
    for (size_t k = 0; k < file_.curves.size(); ++k) {
      const Curve& curve = file_.curves[k];
      if (curve.frames != FrameSet::kAll) continue;
      counts[{curve.name, curve.clip}] = parse_integer(rows_of_curve[k][0]->at(column)).value_or(0);
    }
    for (Curve& curve : file_.curves) curve.frame_count = counts[{curve.name, curve.clip}];
  }

  std::string measure() const { return measure_name(printable(header_.at(columns_.quality))); }

  void warn(const std::string& text) {
    const std::string warning = fmt::format("'{}': {}", path_.string(), printable(text));
    if (warned_.insert(warning).second) file_.warnings.push_back(warning);
  }

  /// A name in the first column may start with '#' too, but then a rate follows it.
  bool is_comment(const CsvRow& row) const {
    const bool starts_with_name = columns_.curve == 0U || columns_.clip == 0U;
    return row.cells[0].starts_with('#') &&
           !(starts_with_name && looks_like_number(row.at(columns_.rate)));
  }

  bool repeats_a_value(std::optional<size_t> column) const {
    std::set<std::string> values;
    for (const CsvRow& row : rows_) values.insert(row.at(column));
    return values.size() < rows_.size() && values != std::set<std::string>{""};
  }

  RateHeading rate_heading_of(const CsvRow& row) {
    const std::optional<RateHeading> own = parse_rate_heading(row.at(columns_.unit));
    const RateHeading& rate = own ? *own : columns_.rate_heading;
    if (!rate.reading.empty()) {
      warn(fmt::format("'{}' is read as {}",
                       own ? row.at(columns_.unit) : header_.at(columns_.rate), rate.reading));
    }
    return rate;
  }

  /// A column that is not understood may tell clips or curves apart. Text that divides the rows
  /// into whole curves surely does. Numbers may be measurements, so they only draw a warning.
  void check_other_columns(const std::vector<const CsvRow*>& rows) {
    const std::set known = {columns_.rate, columns_.quality, columns_.curve,
                            columns_.clip, columns_.frames,  columns_.unit};
    // Rows may be far shorter than the header, so go by the cells that exist.
    std::map<size_t, Groups> columns;
    for (const CsvRow* row : rows) {
      for (size_t column = 0; column < row->cells.size(); ++column) {
        if (!known.contains(column) && !row->cells[column].empty())
          ++columns[column].sizes[row->cells[column]];
      }
    }
    std::vector<std::string> dividing;
    for (const auto& [column, groups] : columns) {
      const std::string heading = printable(header_.at(column));
      const bool is_text = !std::ranges::all_of(
          groups.sizes, [](const auto& group) { return looks_like_number(group.first); });
      if (is_text && groups.are_curves()) {
        dividing.push_back(heading);
      } else if (groups.may_be_curves() || labels_blocks(rows, column, groups)) {
        warn(
            fmt::format("rows that differ in the column '{}' are taken as one curve; if they are "
                        "several, tell them apart in a column 'clip' or 'curve'",
                        heading));
      }
    }
    if (dividing.empty()) return;
    fail(
        "'{}': the column '{}' divides the points into several curves; name it 'clip' or 'curve', "
        "or move its values into that column, or remove it",
        path_.string(), fmt::join(dividing, "' or '"));
  }

  /// Whether only the first row of each block has a value, as merged cells in a spreadsheet give.
  static bool labels_blocks(const std::vector<const CsvRow*>& rows, size_t column,
                            const Groups& groups) {
    const size_t labels = groups.sizes.size();
    return labels >= 2 && groups.count_of_at_least(2) == 0 &&
           labels * kMinBdPoints <= rows.size() && !rows[0]->at(column).empty();
  }

  /// Empty lines, comments or a repeated header may separate the tables of several curves.
  void check_blocks(const std::vector<const CsvRow*>& rows) {
    Groups blocks;
    int first_line = rows[0]->line;
    for (size_t k = 0; k < rows.size(); ++k) {
      if (k > 0 && rows[k]->line != rows[k - 1]->line + 1) first_line = rows[k]->line;
      ++blocks.sizes[std::to_string(first_line)];
    }
    if (blocks.are_curves()) {
      warn(
          "separate blocks of rows are taken as one curve; if they are several, tell them apart in "
          "a column 'clip' or 'curve'");
    }
  }

  std::string name_in(const CsvRow& row, std::optional<size_t> column) const {
    std::string name = printable(row.at(column));
    if (name.empty()) fail_at(row, header_.at(column), "is empty; fill it in on every line");
    if (name.size() != row.at(column).size())
      fail_at(row, name, "is not UTF-8; save the file as UTF-8");
    // A no-break space looks like any other, so it must not start a curve of its own.
    for (size_t at = 0; (at = name.find(kNoBreakSpace, at)) != std::string::npos;)
      name.replace(at, kNoBreakSpace.size(), " ");
    return name;
  }

  FrameSet frame_set_in(const CsvRow& row) const {
    if (!columns_.frames) return FrameSet::kAll;
    const auto* found = std::ranges::find(kFrameSetNames, lower_case(row.at(columns_.frames)));
    if (found == kFrameSetNames.end())
      fail_at(row, row.at(columns_.frames), "is not all, key or wz");
    return static_cast<FrameSet>(found - kFrameSetNames.begin());
  }

  double number_in(const CsvRow& row, std::optional<size_t> column) const {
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
      fail_at(row, row.at(column), "is not a number; write it like 1234.5, without a unit");
    if (number < 0 && (column == columns_.rate || measure() == kPsnr))
      fail_at(row, row.at(column), "is negative, which no rate or PSNR is");
    return number;
  }

  fs::path path_;
  CsvRow header_;
  Columns columns_;
  std::vector<CsvRow> rows_;
  char decimal_mark_ = 0;
  CurveFile file_;
  std::set<std::string> warned_;
};

}  // namespace

std::string_view frame_set_name(FrameSet set) {
  return kFrameSetNames.at(static_cast<size_t>(set));
}

std::string describe_curves(const std::vector<Curve>& curves) {
  constexpr size_t kMaxListed = 8;
  std::vector<std::string> names;
  for (const Curve& curve : std::span(curves).first(std::min(curves.size(), kMaxListed))) {
    std::string& name = names.emplace_back("'" + printable(curve.name) + "'");
    if (!curve.clip.empty()) name += " of '" + curve.clip + "'";
    if (curve.frames != FrameSet::kAll)
      name += fmt::format(" ({} frames)", frame_set_name(curve.frames));
  }
  if (curves.size() > kMaxListed)
    names.push_back(fmt::format("and {} more", curves.size() - kMaxListed));
  return fmt::format("{}", fmt::join(names, ", "));
}

CurveFile parse_curves(std::string_view text, const fs::path& path, const std::string& measure) {
  return CurveParser(text, path, measure).parse();
}

CurveFile read_curves(const fs::path& path) {
  return parse_curves(read_text_file(path), path);
}

std::array<CurveFile, 2> read_curves_to_compare(const fs::path& anchor, const fs::path& test,
                                                const std::string& measure) {
  const std::array paths = {anchor, test};
  const std::array texts = {read_text_file(anchor), read_text_file(test)};
  const auto parse = [&](size_t k, const std::string& name) {
    return parse_curves(texts[k], paths[k], name);
  };
  if (!measure.empty()) return {parse(0, measure), parse(1, measure)};
  for (const size_t leader : {0, 1}) {
    try {
      std::array<CurveFile, 2> files;
      files[leader] = parse(leader, "");
      files[1 - leader] = parse(1 - leader, files[leader].curves[0].measure);
      return files;
    } catch (const Error&) {
      continue;  // The other file's measure may suit both. If not, the fault shows again below.
    }
  }
  return {parse(0, ""), parse(1, "")};
}

}  // namespace wzvc
