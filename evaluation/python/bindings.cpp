#include "api/python/module.h"
#include "evaluation/rd/bd.h"
#include "support/error.h"

namespace wzvc {
namespace {

using Points = std::vector<std::pair<double, double>>;

Curve curve_of(const char* name, const Points& points, const std::string& measure) {
  Curve curve = {name, {}};
  curve.measure = measure_name(measure);
  for (const auto& [rate, psnr] : points) curve.points.push_back({rate, psnr});
  return curve;
}

}  // namespace

void bind_evaluation(pybind11::module_& module) {
  module.def("bd_rate",
             [](const Points& anchor, const Points& test, bool cubic, const std::string& measure) {
               const BdFigure figure =
                   bd_rate(curve_of("anchor", anchor, measure), curve_of("test", test, measure),
                           cubic ? BdMethod::kCubic : BdMethod::kPiecewise);
               if (!figure.problem.empty())
                 fail<UsageError>("no BD-rate in {}: {}", measure_name(measure), figure.problem);
               return figure.value;
             });
}

}  // namespace wzvc
