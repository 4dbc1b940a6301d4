// What coding without feedback costs: against the same preset with feedback, and against x264.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "evaluation/experiments/experiment.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/rd/anchors.h"
#include "evaluation/rd/bd.h"
#include "support/names.h"

namespace wzvc {
namespace {

constexpr std::array kQualities = {1, 4, 6, 8};
constexpr std::array kIntraQps = {44, 38, 32, 26, 20};

Curve curve_of(const std::string& name, std::span<const PointResult> points, Plot& plot) {
  Curve curve = {name, {}};
  for (const PointResult& point : points) {
    const Summary all = point.summary();
    curve.points.push_back({all.kbps, all.psnr[0]});
    plot.series(name).add(all.kbps, all.psnr[0]);
  }
  return curve;
}

/// In dB, over the Wyner-Ziv frames. Negative if one came out worse than its side information.
double least_gain(const PointResult& point) {
  double least = kNoValue;
  for (const FrameResult& frame : point.frames) {
    if (!frame.key) least = std::fmin(least, psnr(frame.mse[0]) - frame.side_info_psnr);
  }
  return least;
}

}  // namespace

void run_no_feedback(const Lab& lab) {
  Table points({"clip", "preset", "Q", "WZ kbit/s", "with feedback", "PSNR", "PSNR with feedback",
                "% of words failed", "least gain (dB)"});
  Table totals({"clip", "preset", "BD-rate % against feedback", "against x264 intra",
                "% of words failed", "least gain (dB)"});
  for (const Clip& clip :
       lab.clips({.names = {"foreman qcif 15", "hall qcif 15", "coastguard qcif 15"}})) {
    lab.note(fmt::format("coding {}", clip.name));
    Plot plot(clip.name, "kbit/s", "PSNR (dB)");
    std::vector<PointResult> anchor(kIntraQps.size());
    for_each_in_parallel(anchor.size(), lab.threads, [&](size_t k) {
      anchor[k] = run_anchor_point(
          clip, {find_named(anchors(), "intra", "anchor"), 1, kIntraQps[k]}, TemporaryFolder());
    });
    const Curve intra = curve_of("x264 intra", anchor, plot);
    for (const std::string preset : {"discover", "default"}) {
      std::array<PointResult, kQualities.size()> two_way;
      std::array<PointResult, kQualities.size()> one_way;
      for_each_in_parallel(kQualities.size(), lab.threads, [&](size_t k) {
        const Arguments options =
            quality_options(clip, kQualities[k]) + Arguments{"--preset", preset};
        two_way[k] = run_codec_point(clip, options);
        one_way[k] = run_codec_point(clip, options + Arguments{"--no-feedback"});
      });
      double code_blocks = 0;
      double failed = 0;
      double least = kNoValue;
      for (size_t k = 0; k < kQualities.size(); ++k) {
        const Summary wz = one_way[k].summary(FrameSet::kWz);
        const Summary asked = two_way[k].summary(FrameSet::kWz);
        code_blocks += wz.words;
        failed += wz.failed_words;
        least = std::fmin(least, least_gain(one_way[k]));
        points.add({clip.name, preset, kQualities[k], wz.kbps, asked.kbps, wz.psnr[0],
                    asked.psnr[0], 100.0 * wz.failed_words / wz.words, least_gain(one_way[k])});
      }
      const Curve ours = curve_of(preset + " without feedback", one_way, plot);
      const auto against = [&](const Curve& other) {
        return Cell(bd_rate(other, ours, BdMethod::kPiecewise).value, 1);
      };
      totals.add({clip.name, preset, against(curve_of(preset, two_way, plot)), against(intra),
                  100 * failed / code_blocks, least});
    }
    lab.report("no-feedback-" + clip.name, plot);
  }
  lab.report("no-feedback-points", "Wyner-Ziv frames without feedback", points);
  lab.report("no-feedback", "The whole stream without feedback", totals);
}

}  // namespace wzvc
