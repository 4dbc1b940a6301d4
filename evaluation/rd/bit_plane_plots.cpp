#include "evaluation/rd/bit_plane_plots.h"

#include <algorithm>

namespace wzvc {

std::string bit_plane_plots(std::span<const MeasuredPoint> points, const Presentation& look) {
  const char* order = "Bit plane: band after band, the most significant first";
  const char* bits = "Bits for a WZ frame";
  Plot bands("Bits of each band, or of each set of bands", "First band, in zig-zag order", bits);
  Plot planes("Bits of each bit plane", order, bits);
  Plot requests("Requests for each bit plane", order, "Requests for a WZ frame");
  bands.y.low = planes.y.low = requests.y.low = 0;
  for (size_t colour = 0; colour < points.size(); ++colour) {
    const PointResult& result = points[colour].result();
    const std::string name =
        look.label_of(points[colour].job->curve) + ", " + points[colour].job->point;
    const double frames = result.summary(FrameSet::kWz).frames;
    const auto add = [&](Plot& plot, const std::string& suffix, double x, double sum) {
      Series& series =
          plot.series(name + suffix, suffix.empty() ? Stroke::kSolid : Stroke::kDashed);
      series.colour = colour;
      series.add(x, sum / frames);
    };
    std::vector<BitPlaneResult> rows = result.bit_planes;
    std::ranges::sort(
        rows, {}, [](const BitPlaneResult& row) { return std::pair(row.band, -row.bit_plane); });
    std::map<int, BitPlaneResult> by_band;
    double place = 0;
    for (const BitPlaneResult& row : rows) {
      add(planes, "", ++place, row.bits);
      add(planes, ", ideal", place, row.ideal_bits);
      add(requests, "", place, row.requests);
      by_band[row.band].bits += row.bits;
      by_band[row.band].ideal_bits += row.ideal_bits;
    }
    for (const auto& [band, sums] : by_band) {
      add(bands, "", band, sums.bits);
      add(bands, ", ideal", band, sums.ideal_bits);
    }
  }
  return bands.empty() ? "" : bands.svg() + planes.svg() + requests.svg();
}

}  // namespace wzvc
