#include "evaluation/output/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "evaluation/output/escape.h"

namespace wzvc {
namespace {

// In pixels.
constexpr double kLeft = 66;
constexpr double kRight = 586;
constexpr double kTop = 40;
constexpr double kBottom = 380;
constexpr double kLegendLeft = kRight + 20;
constexpr double kLegendRow = 20;

// Mostly Okabe and Ito's palette, for colour-blind readers. Markers tell curves apart in grey
// print.
constexpr std::array<std::string_view, 9> kColours = {"#0072b2", "#d55e00", "#009e73",
                                                      "#cc79a7", "#e69f00", "#56b4e9",
                                                      "#222222", "#7b52ab", "#8c6d31"};
constexpr std::array<std::string_view, 5> kMarkers = {
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0 -7 0", "m-3 -3h6v6h-6z", "m0 -4.5l4 7.5h-8z",
    "m0 -4.5l4.5 4.5l-4.5 4.5l-4.5 -4.5z", "m0 4.5l4 -7.5h-8z"};

bool can_show(const Axis& axis, double value) {
  return std::abs(value) < 1e100 && (axis.scale == Scale::kLinear || value > 1e-100);
}

/// Maps an axis's values to pixels, and chooses its limits and ticks at round numbers.
class AxisMap {
 public:
  /// The axis covers `values`. It grows towards the `bar_ends` by at most half their range on each
  /// side, so that one long error bar cannot flatten the curves.
  AxisMap(const Axis& axis, const std::vector<double>& values, const std::vector<double>& bar_ends,
          double from, double to)
      : log_(axis.scale == Scale::kLog), from_(from), to_(to) {
    if (!values.empty()) {
      low_ = scaled(std::ranges::min(values));
      high_ = scaled(std::ranges::max(values));
    }
    if (!bar_ends.empty()) {
      const double room = high_ > low_ ? (high_ - low_) / 2 : HUGE_VAL;
      low_ = std::clamp(scaled(std::ranges::min(bar_ends)), low_ - room, low_);
      high_ = std::clamp(scaled(std::ranges::max(bar_ends)), high_, high_ + room);
    }
    if (axis.low) low_ = scaled(*axis.low);
    if (axis.high) high_ = scaled(*axis.high);
    if (high_ - low_ <= 1e-9 * std::max(std::abs(low_), 1e-20)) {
      const double margin = log_ || low_ == 0 ? 0.5 : 0.1 * std::abs(low_);
      high_ = low_ + margin;
      if (log_ || low_ != 0) low_ -= margin;
    }
    const std::vector<double> ticks = log_ ? log_ticks() : linear_ticks();
    const double slack = 1e-9 * (high_ - low_);
    if (!axis.low) low_ = *(std::ranges::upper_bound(ticks, low_ + slack) - 1);
    if (!axis.high) high_ = *std::ranges::lower_bound(ticks, high_ - slack);
    for (const double tick : ticks) {
      if (tick >= low_ - slack && tick <= high_ + slack)
        ticks_.push_back(log_ ? std::pow(10, tick) : tick);
    }
  }

  const std::vector<double>& ticks() const { return ticks_; }

  bool contains(double value) const { return std::abs(fraction(value) - 0.5) < 0.5 + 1e-6; }

  /// A value past an end is put at that end.
  double pixel(double value) const {
    return from_ + (to_ - from_) * std::clamp(fraction(value), 0.0, 1.0);
  }

 private:
  double scaled(double value) const { return log_ ? std::log10(std::max(value, 1e-300)) : value; }
  double fraction(double value) const { return (scaled(value) - low_) / (high_ - low_); }

  std::vector<double> multiples_of(double step) const {
    std::vector<double> ticks;
    const auto last = static_cast<int64_t>(std::ceil(high_ / step));
    for (auto k = static_cast<int64_t>(std::floor(low_ / step)); k <= last; ++k)
      ticks.push_back(static_cast<double>(k) * step);
    return ticks;
  }

  std::vector<double> linear_ticks() const {
    const double least = (high_ - low_) / 8;
    const double power = std::pow(10, std::floor(std::log10(least)));
    return multiples_of(power * (least <= power       ? 1
                                 : least <= 2 * power ? 2
                                 : least <= 5 * power ? 5
                                                      : 10));
  }

  std::vector<double> log_ticks() const {
    if (high_ - low_ > 3) return multiples_of(std::ceil((high_ - low_) / 10));
    std::vector<double> ticks;
    for (const double decade : multiples_of(1)) {
      for (const double digit : {1, 2, 5}) ticks.push_back(decade + std::log10(digit));
    }
    return ticks;
  }

  bool log_;
  double from_;
  double to_;
  double low_ = 0;
  double high_ = 1;
  std::vector<double> ticks_;
};

std::string label(double x, double y, std::string_view text, std::string_view attributes) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes,
                     escape_markup(text));
}

std::string grid(const AxisMap& x_axis, const AxisMap& y_axis) {
  std::string lines;
  std::string labels;
  for (const double tick : x_axis.ticks()) {
    const double x = x_axis.pixel(tick);
    lines += fmt::format("M{:.1f} {}V{}", x, kTop, kBottom);
    labels += label(x, kBottom + 18, fmt::format("{:g}", tick), "text-anchor=\"middle\"");
  }
  for (const double tick : y_axis.ticks()) {
    const double y = y_axis.pixel(tick);
    lines += fmt::format("M{} {:.1f}H{}", kLeft, y, kRight);
    labels += label(kLeft - 6, y + 4, fmt::format("{:g}", tick), "text-anchor=\"end\"");
  }
  return fmt::format(
      "<path d=\"{}\" stroke=\"#e3e3e3\"/>\n<path d=\"M{} {}H{}V{}H{}z\" fill=\"none\" "
      "stroke=\"#444\"/>\n{}",
      lines, kLeft, kTop, kRight, kBottom, kLeft, labels);
}

/// An upper estimate of a text's width in pixels, since the reader's font is unknown. Characters of
/// three bytes or more are mostly full-width (CJK).
double width_of(const std::string& text) {
  double width = 0;
  for (const unsigned char byte : printable(text)) {
    const auto is_one_of = [&](std::string_view set) { return set.find(byte) != set.npos; };
    if (byte >= 0xe0 || is_one_of("mwMW@%")) {
      width += 14;
    } else if (is_one_of(" .,:-()/fijlrt")) {
      width += 5.5;
    } else if (std::islower(byte) != 0 || std::isdigit(byte) != 0) {
      width += 8.3;
    } else if ((byte & 0xc0) != 0x80) {
      width += 11;
    }
  }
  return width;
}

/// Finds places for the labels of points, so that they cover no marker and no other label.
class LabelPlacer {
 public:
  void add_marker(double x, double y) { taken_.push_back({x - 5, y - 5, x + 5, y + 5}); }

  std::string place(double x, double y, const std::string& text) {
    constexpr double kHeight = 12;
    const double width = 0.8 * width_of(text);
    Box best = {x + 6, y - kHeight, x + 6 + width, y};
    // The nearest rows come first, each to the right of the point and then to its left.
    for (int tried = 0; tried < 4 * kMostRows; ++tried) {
      const int row = tried / 4;
      const double top = tried % 2 == 0 ? y - kHeight * (row + 1) : y + kHeight * row;
      const double left = tried % 4 < 2 ? x + 6 : x - 6 - width;
      const Box box = {left, top, left + width, top + kHeight};
      if (box.left < kLeft || box.right > kLegendLeft - 4 || box.top < kTop - 8 ||
          box.bottom > kBottom)
        continue;
      if (std::ranges::any_of(taken_, [&](const Box& other) { return box.overlaps(other); }))
        continue;
      best = box;
      break;
    }
    taken_.push_back(best);
    std::string drawn = label(best.left, best.bottom - 2, text, R"(stroke="none" font-size="11")");
    if (best.top > y + 1 || best.bottom < y - 1) {
      drawn += fmt::format("<path d=\"M{:.1f} {:.1f}L{:.1f} {:.1f}\" stroke-width=\"0.5\"/>\n", x,
                           y, best.left > x ? best.left : best.right, (best.top + best.bottom) / 2);
    }
    return drawn;
  }

 private:
  static constexpr int kMostRows = 12;

  struct Box {
    double left;
    double top;
    double right;
    double bottom;

    bool overlaps(const Box& other) const {
      return left < other.right && other.left < right && top < other.bottom && other.top < bottom;
    }
  };

  std::vector<Box> taken_;
};

std::string axis_title(const Axis& axis) {
  return axis.scale == Scale::kLog ? axis.label + ", logarithmic" : axis.label;
}

/// A series and its entry in the legend.
std::string draw(const Series& series, const AxisMap& x_axis, const AxisMap& y_axis,
                 double legend_y, LabelPlacer& labels) {
  const std::string_view colour = kColours[series.colour % kColours.size()];
  const auto marker = [&](double x, double y, const std::string& tip) {
    if (series.stroke == Stroke::kLineOnly) return std::string();
    return fmt::format("<path d=\"M{:.1f} {:.1f}{}\"><title>{}</title></path>\n", x, y,
                       kMarkers[series.colour % kMarkers.size()], escape_markup(tip));
  };
  std::string line;
  std::string bars;
  std::string markers = marker(kLegendLeft + 14, legend_y, series.name);
  for (const auto& [value, estimate, words] : series.points) {
    if (!x_axis.contains(value) || !y_axis.contains(estimate.value)) continue;
    const double x = x_axis.pixel(value);
    const double y = y_axis.pixel(estimate.value);
    line += fmt::format("{}{:.1f} {:.1f}", line.empty() ? 'M' : 'L', x, y);
    markers += marker(x, y, fmt::format("{}: {:.5g}, {:.5g}", series.name, value, estimate.value));
    if (!words.empty()) markers += labels.place(x, y, words);
    if (estimate.low < estimate.high) {
      // A bar that goes on past the axis has no cap there.
      const auto cap = [&](double end) { return y_axis.contains(end) ? "h-3h6h-3" : ""; };
      bars += fmt::format("M{:.1f} {:.1f}{}V{:.1f}{}", x, y_axis.pixel(estimate.low),
                          cap(estimate.low), y_axis.pixel(estimate.high), cap(estimate.high));
    }
  }
  std::string text = fmt::format("<g class=\"series\" stroke=\"{0}\" fill=\"{1}\">\n", colour,
                                 series.stroke == Stroke::kDashed ? "white" : colour);
  if (series.stroke != Stroke::kMarkersOnly) {
    text += fmt::format(
        "<path d=\"M{} {}h28{}\" fill=\"none\" stroke-width=\"1.6\" "
        "stroke-linejoin=\"round\"{}/>\n",
        kLegendLeft, legend_y, line,
        series.stroke == Stroke::kDashed ? " stroke-dasharray=\"6 4\"" : "");
  }
  if (!bars.empty()) text += fmt::format("<path d=\"{}\" fill=\"none\"/>\n", bars);
  return text + markers +
         label(kLegendLeft + 36, legend_y + 4, series.name, "stroke=\"none\" fill=\"#222\"") +
         "</g>\n";
}

}  // namespace

Series& Plot::series(const std::string& name, Stroke stroke) {
  const auto found = std::ranges::find(series_, name, &Series::name);
  if (found != series_.end()) return *found;
  return series_.emplace_back(Series{name, stroke, series_.size(), {}});
}

std::string Plot::svg() const {
  std::vector<double> xs;
  std::vector<double> ys;
  std::vector<double> bar_ends;
  double width = kLeft + 1.3 * width_of(title);
  for (const Series& one : series_) {
    width = std::max(width, kLegendLeft + 46 + width_of(one.name));
    for (const auto& [value, estimate, words] : one.points) {
      if (!can_show(x, value) || !can_show(y, estimate.value)) continue;
      xs.push_back(value);
      ys.push_back(estimate.value);
      for (const double end : {estimate.low, estimate.high}) {
        if (can_show(y, end)) bar_ends.push_back(end);
      }
    }
  }
  const AxisMap x_axis(x, xs, {}, kLeft, kRight);
  const AxisMap y_axis(y, ys, bar_ends, kBottom, kTop);
  const double height = std::max(kBottom + 50, kTop + kLegendRow * (series_.size() + 1.0));

  std::string text = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0:.0f}\" height=\"{1:.0f}\" "
      "viewBox=\"0 0 {0:.0f} {1:.0f}\" font-family=\"Helvetica, Arial, sans-serif\" "
      "font-size=\"13\" fill=\"#222\" role=\"img\" aria-label=\"{2}\">\n"
      "<rect width=\"100%\" height=\"100%\" fill=\"white\"/>\n",
      std::max(width, kLegendLeft), height, escape_markup(title));
  text += label(kLeft, kTop - 14, title, "font-size=\"15\" font-weight=\"bold\"");
  text += label((kLeft + kRight) / 2, kBottom + 40, axis_title(x), "text-anchor=\"middle\"");
  text += label(-(kTop + kBottom) / 2, 16, axis_title(y),
                "text-anchor=\"middle\" transform=\"rotate(-90)\"");
  text += grid(x_axis, y_axis);
  LabelPlacer labels;
  for (size_t k = 0; k < xs.size(); ++k)
    labels.add_marker(x_axis.pixel(xs[k]), y_axis.pixel(ys[k]));
  for (size_t index = 0; index < series_.size(); ++index)
    text += draw(series_[index], x_axis, y_axis, kTop + kLegendRow * (index + 0.5), labels);
  return text + "</svg>\n";
}

}  // namespace wzvc
