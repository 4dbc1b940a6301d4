#include "evaluation/rd/bd.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "evaluation/metrics/picture_quality.h"

namespace wzvc {
namespace {

// The least overlap of two curves over which a mean difference is meaningful.
constexpr double kMinOverlapFraction = 0.3;
constexpr double kMinPsnrOverlap = 0.5;
constexpr double kMinLogRateOverlap = 0.1;
// A larger ratio of rates means that the files use different units.
constexpr double kMaxRateRatio = 300;

enum class Abscissa : uint8_t { kPsnr, kRate };

struct Knot {
  double x;
  double y;
};

/// The sum of terms[k] * t^k, where t runs from 0 at `from` to 1 at `to`.
struct Cubic {
  double from;
  double to;
  std::array<double, 4> terms;

  double fraction(double x) const { return (std::clamp(x, from, to) - from) / (to - from); }

  double integral_to(double x) const {
    const double t = fraction(x);
    return (to - from) * t *
           (terms[0] + t * (terms[1] / 2 + t * (terms[2] / 3 + t * terms[3] / 4)));
  }

  bool is_increasing(double low, double high) const {
    const double inflection = terms[3] > 0 ? -terms[2] / (3 * terms[3]) : 0;
    return std::ranges::all_of(
        std::array{fraction(low), fraction(high),
                   std::clamp(inflection, fraction(low), fraction(high))},
        [&](double t) { return terms[1] + t * (2 * terms[2] + 3 * t * terms[3]) > 0; });
  }
};

std::vector<Cubic> fit_piecewise(const std::vector<Knot>& knots) {
  const size_t last = knots.size() - 1;
  const auto width = [&](size_t i) { return knots[i + 1].x - knots[i].x; };
  const auto secant = [&](size_t i) { return (knots[i + 1].y - knots[i].y) / width(i); };
  const auto slope = [&](size_t i) {
    if (i == 0 || i == last) {
      // An end slope is that of the parabola through the three outermost knots, but at least 0.
      const size_t outer = i == 0 ? 0 : last - 1;
      const size_t inner = i == 0 ? 1 : last - 2;
      const double fraction = width(outer) / (width(outer) + width(inner));
      return std::max(secant(outer) + fraction * (secant(outer) - secant(inner)), 0.0);
    }
    const double weight = (1 + width(i) / (width(i - 1) + width(i))) / 3;
    return 1 / (weight / secant(i - 1) + (1 - weight) / secant(i));
  };
  std::vector<Cubic> pieces;
  for (size_t i = 0; i < last; ++i) {
    const double rise = knots[i + 1].y - knots[i].y;
    const double start = slope(i) * width(i);
    const double end = slope(i + 1) * width(i);
    pieces.push_back({knots[i].x,
                      knots[i + 1].x,
                      {knots[i].y, start, 3 * rise - 2 * start - end, start + end - 2 * rise}});
  }
  return pieces;
}

Cubic fit_cubic(const std::vector<Knot>& knots) {
  Cubic cubic = {knots.front().x, knots.back().x, {}};
  // The normal equations. They are positive definite, so elimination needs no pivoting.
  std::array<std::array<double, 5>, 4> rows = {};
  for (const Knot& knot : knots) {
    const double t = cubic.fraction(knot.x);
    for (int i = 0; i < 4; ++i) {
      for (int j = 0; j < 4; ++j) rows[i][j] += std::pow(t, i + j);
      rows[i][4] += std::pow(t, i) * knot.y;
    }
  }
  for (int pivot = 0; pivot < 4; ++pivot) {
    for (int i = 0; i < 4; ++i) {
      const double factor = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
      for (int j = 0; j < 5; ++j) rows[i][j] -= factor * rows[pivot][j];
    }
  }
  for (int i = 0; i < 4; ++i) cubic.terms[i] = rows[i][4] / rows[i][i];
  return cubic;
}

/// Fills `knots` in rising order, or returns what is wrong with the curve.
std::string make_knots(const Curve& curve, Abscissa abscissa, std::vector<Knot>& knots) {
  std::vector<RdPoint> points = curve.points;
  for (const RdPoint& point : points) {
    if (curve.measure == kPsnr && point.psnr >= kLosslessPsnr)
      return "has a lossless point; leave that point out";
    if (!std::isfinite(point.psnr) || !std::isfinite(point.rate) || point.rate <= 0)
      return fmt::format(
          "has a point without a positive rate or without its {}; leave that point out",
          curve.measure);
  }
  std::ranges::sort(points, {}, &RdPoint::rate);
  points.erase(std::unique(points.begin(), points.end()), points.end());
  if (points.size() < kMinBdPoints)
    return fmt::format("has too few points: {} of the {} needed", points.size(), kMinBdPoints);
  if (points.back().psnr < points.front().psnr &&
      std::ranges::is_sorted(points, std::greater(), &RdPoint::psnr)) {
    return fmt::format("falls in {} as the rate rises; give a measure in which higher is better",
                       curve.measure);
  }
  for (size_t i = 0; i < points.size(); ++i) {
    const auto [rate, psnr] = points[i];
    if (i > 0 && (psnr <= points[i - 1].psnr || std::log(rate) <= std::log(points[i - 1].rate))) {
      return fmt::format("does not rise from {:g} to {:g} {}; leave out one of those points",
                         points[i - 1].rate, rate, rate_unit_name(curve.unit));
    }
    knots.push_back(abscissa == Abscissa::kPsnr ? Knot{psnr, std::log(rate)}
                                                : Knot{std::log(rate), psnr});
  }
  return {};
}

BdFigure mean_difference(const Curve& anchor, const Curve& test, BdMethod method,
                         Abscissa abscissa) {
  if (anchor.unit != test.unit) {
    return {kNoValue,
            fmt::format("'{}' is in {} and '{}' in {}; give both in one unit", anchor.name,
                        rate_unit_name(anchor.unit), test.name, rate_unit_name(test.unit))};
  }
  if (!same_measure(anchor.measure, test.measure)) {
    return {kNoValue, fmt::format("'{}' is in {} and '{}' in {}; give both in one quality measure",
                                  anchor.name, anchor.measure, test.name, test.measure)};
  }
  if (anchor.frame_count > 0 && test.frame_count > 0 && anchor.frame_count != test.frame_count) {
    return {kNoValue,
            fmt::format("'{}' is of {} frames and '{}' of {}; measure both on the same frames",
                        anchor.name, anchor.frame_count, test.name, test.frame_count)};
  }
  const std::array curves = {&anchor, &test};
  std::array<std::vector<Knot>, 2> knots;
  for (size_t c = 0; c < 2; ++c) {
    const std::string problem = make_knots(*curves[c], abscissa, knots[c]);
    if (!problem.empty()) return {kNoValue, fmt::format("'{}' {}", curves[c]->name, problem)};
  }
  const double low = std::max(knots[0].front().x, knots[1].front().x);
  const double high = std::min(knots[0].back().x, knots[1].back().x);
  const double shorter =
      std::min(knots[0].back().x - knots[0].front().x, knots[1].back().x - knots[1].front().x);
  const bool on_psnr = abscissa == Abscissa::kPsnr;
  // Other measures have scales of their own, so only the fraction applies to them.
  const double least_quality = test.measure == kPsnr ? kMinPsnrOverlap : 0;
  if (high - low <
      std::max(kMinOverlapFraction * shorter, on_psnr ? least_quality : kMinLogRateOverlap)) {
    return {kNoValue, fmt::format("the curves overlap too little in {}; add points to one of them",
                                  on_psnr ? test.measure : "rate")};
  }

  std::array<double, 2> areas = {};
  for (size_t c = 0; c < 2; ++c) {
    const bool classic = method == BdMethod::kCubic;
    for (const Cubic& piece :
         classic ? std::vector{fit_cubic(knots[c])} : fit_piecewise(knots[c])) {
      if (classic && !piece.is_increasing(low, high)) {
        return {kNoValue,
                fmt::format("the cubic fitted to '{}' does not rise; use --bd-method piecewise",
                            curves[c]->name)};
      }
      areas[c] += piece.integral_to(high) - piece.integral_to(low);
    }
  }
  const double difference = (areas[1] - areas[0]) / (high - low);
  if (std::isfinite(difference)) return {difference, {}};
  return {kNoValue,
          fmt::format("the values of {} are too large or too small; rescale them", test.measure)};
}

}  // namespace

BdFigure bd_rate(const Curve& anchor, const Curve& test, BdMethod method) {
  BdFigure figure = mean_difference(anchor, test, method, Abscissa::kPsnr);
  if (std::abs(figure.value) > std::log(kMaxRateRatio)) {
    return {kNoValue,
            fmt::format("the rates are over {} times apart; check the units in both headings",
                        kMaxRateRatio)};
  }
  figure.value = 100 * std::expm1(figure.value);
  return figure;
}

BdFigure bd_psnr(const Curve& anchor, const Curve& test, BdMethod method) {
  return mean_difference(anchor, test, method, Abscissa::kRate);
}

}  // namespace wzvc
