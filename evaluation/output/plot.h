#pragma once

#include <cmath>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "evaluation/metrics/confidence.h"

namespace wzvc {

enum class Scale : uint8_t { kLinear, kLog };

struct Axis {
  Axis(std::string name, Scale kind = Scale::kLinear) : label(std::move(name)), scale(kind) {}
  Axis(const char* name) : label(name) {}

  std::string label;
  Scale scale = Scale::kLinear;
  /// Fixed limits. Without them, the limits follow the data.
  std::optional<double> low;
  std::optional<double> high;
};

/// Dashes suit a paper's figures and anchors; a bare line suits many points.
enum class Stroke : uint8_t { kSolid, kDashed, kMarkersOnly, kLineOnly };

struct Series {
  struct Point {
    double x;
    Estimate y;
    std::string label = {};  // Written beside it.
  };

  /// Points are joined in the order given. One that an axis cannot show, such as NaN or a zero on
  /// a log scale, is left out.
  void add(double x, double y) { points.push_back({x, {y, NAN, NAN}}); }
  /// With an error bar.
  void add(double x, const Estimate& y) { points.push_back({x, y}); }

  std::string name;
  Stroke stroke = Stroke::kSolid;
  size_t colour = 0;  // Also picks the marker. Give two series the same one to pair them.
  std::vector<Point> points;
};

/// A line plot with a legend.
class Plot {
 public:
  Plot(std::string heading, Axis x_axis, Axis y_axis)
      : title(std::move(heading)), x(std::move(x_axis)), y(std::move(y_axis)) {}

  /// The series of that name, which is added if it is new. The reference stays valid.
  Series& series(const std::string& name, Stroke stroke = Stroke::kSolid);
  bool empty() const { return series_.empty(); }

  /// An SVG file, which is also valid inside HTML.
  std::string svg() const;

  std::string title;
  Axis x;
  Axis y;

 private:
  std::deque<Series> series_;
};

}  // namespace wzvc
