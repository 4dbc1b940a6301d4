// Table 1 of Ascenso, Brites and Pereira: the Wyner-Ziv rate of the DISCOVER codec with the
// node-merging code, and what that saves against its own LDPC and turbo codes.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "evaluation/codec_point.h"
#include "evaluation/experiments/experiment.h"

namespace wzvc {
namespace {

constexpr std::array kQualities = {1, 4, 6, 8};
constexpr std::array kCodes = {"ldpc-merge", "ldpca", "turbo"};

struct PaperRow {
  double kbps = kNoValue;
  double psnr = kNoValue;
  double against_ldpca = kNoValue;  // Per cent saved.
  double against_turbo = kNoValue;
};

PaperRow paper_row(const Clip& clip, size_t point) {
  constexpr std::array<PaperRow, 4> kHall = {{{9.77, 31.53, 6.5, 17.0},
                                              {24.53, 34.39, 8.0, 19.2},
                                              {39.10, 35.94, 7.5, 18.4},
                                              {81.79, 40.53, 4.4, 14.3}}};
  constexpr std::array<PaperRow, 4> kForeman = {{{22.36, 28.35, 2.2, 10.2},
                                                 {60.70, 31.90, 2.8, 8.6},
                                                 {93.53, 33.16, 2.0, 9.8},
                                                 {211.75, 38.65, 1.2, 9.8}}};
  const std::string_view name = clip.conditions != nullptr ? clip.conditions->clip : "";
  if (name == "hall") return kHall[point];
  return name == "foreman" ? kForeman[point] : PaperRow();
}

/// Codes that recover the same indices give the same error in every frame.
bool same_errors(const PointResult& first, const PointResult& second) {
  return std::ranges::equal(first.frames, second.frames,
                            [](const auto& a, const auto& b) { return a.mse[0] == b.mse[0]; });
}

}  // namespace

void run_node_merging(const Lab& lab) {
  Table table({"clip", "Q", "kbit/s", "paper kbit/s", "PSNR", "paper PSNR", "% under ldpca",
               "paper % ldpca", "% under turbo", "paper % turbo", "same pictures"});
  const size_t points = lab.quick ? 2 : kQualities.size();
  for (const Clip& clip : lab.clips({.names = {"hall qcif 15", "foreman qcif 15"}})) {
    lab.note(fmt::format("coding {}", clip.name));
    std::vector<PointResult> results(points * kCodes.size());
    for_each_in_parallel(results.size(), lab.threads, [&](size_t k) {
      results[k] = run_codec_point(
          clip, quality_options(clip, kQualities[k / kCodes.size()]) +
                    Arguments{"--preset", "discover", "--code", kCodes[k % kCodes.size()]});
    });
    Plot plot(fmt::format("{}: Wyner-Ziv frames", clip.name), "kbit/s", "PSNR (dB)");
    for (size_t point = 0; point < points; ++point) {
      const PointResult* runs = &results[point * kCodes.size()];
      std::array<Summary, kCodes.size()> wz;
      for (size_t code = 0; code < kCodes.size(); ++code) {
        wz[code] = runs[code].summary(FrameSet::kWz);
        plot.series(kCodes[code]).add(wz[code].kbps, wz[code].psnr[0]);
      }
      const PaperRow paper = paper_row(clip, point);
      if (!std::isnan(paper.kbps))
        plot.series("paper", Stroke::kDashed).add(paper.kbps, paper.psnr);
      const auto saving = [&](size_t code) {
        return Cell(100 * (1 - wz[0].kbps / wz[code].kbps), 1);
      };
      const bool same = same_errors(runs[0], runs[1]) && same_errors(runs[0], runs[2]);
      table.add({clip.name,
                 kQualities[point],
                 wz[0].kbps,
                 paper.kbps,
                 wz[0].psnr[0],
                 paper.psnr,
                 saving(1),
                 {paper.against_ldpca, 1},
                 saving(2),
                 {paper.against_turbo, 1},
                 same ? "yes" : "no"});
    }
    lab.report("node-merging-" + clip.name, plot);
  }
  lab.report("node-merging", "Table 1: Wyner-Ziv frames with ldpc-merge", table);
}

}  // namespace wzvc
