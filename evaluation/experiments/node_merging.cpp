// Table 1 of Ascenso, Brites and Pereira: the Wyner-Ziv rate of the DISCOVER codec with the
// node-merging code, and what that saves against node splitting and against a turbo code.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "evaluation/experiments/points.h"
#include "evaluation/runs/codec_point.h"

namespace wzvc {
namespace {

constexpr std::array kQualities = {1, 4, 6, 8};
constexpr std::array kCodes = {"ldpc-merge-coarse", "ldpc-merge", "ldpc-split",
                               "ldpca-48",          "ldpca",      "turbo"};
enum Code : uint8_t { kCoarse, kMerge, kSplit, kLdpca48, kLdpca, kTurbo };

struct PaperRow {
  double kbps = kNoValue;
  double psnr = kNoValue;
  double against_splitting = kNoValue;  // Per cent saved.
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
  const std::string_view name = clip.conditions->clip;
  if (name == "hall") return kHall[point];
  return name == "foreman" ? kForeman[point] : PaperRow();
}

struct Tables {
  Table rates{{"clip", "Q", "PSNR", "paper PSNR", "ldpc-merge", "ldpc-merge-coarse",
               "paper, merging", "ldpc-split", "ldpca-48", "ldpca", "paper, splitting", "turbo",
               "paper, turbo", "words a second", "same pictures"}};
  Table savings{{"clip", "Q", "paper", "its conditions", "our defaults",
                 "ldpc-merge over ldpc-split", "ldpc-merge over ldpca-48", "over turbo: paper",
                 "its conditions, turbo", "our defaults, turbo"}};
};

/// `wz` has one point for each of kCodes.
void add_rows(const Clip& clip, size_t point, std::span<const WzPoint> wz, const PaperRow& paper,
              Tables& tables) {
  const auto before_saving = [&](double per_cent) { return paper.kbps / (1 - per_cent / 100); };
  const bool same = std::ranges::all_of(wz, [&](const WzPoint& p) { return p.psnr == wz[0].psnr; });
  tables.rates.add({clip.name,
                    kQualities[point],
                    wz[kMerge].psnr,
                    paper.psnr,
                    wz[kMerge].kbps,
                    wz[kCoarse].kbps,
                    paper.kbps,
                    wz[kSplit].kbps,
                    wz[kLdpca48].kbps,
                    wz[kLdpca].kbps,
                    before_saving(paper.against_splitting),
                    wz[kTurbo].kbps,
                    before_saving(paper.against_turbo),
                    {wz[kMerge].code_blocks_a_second, 0},
                    same ? "yes" : "no"});
  const auto saving = [&](Code code, Code over) { return Cell(wz[code].saving_over(wz[over]), 1); };
  tables.savings.add({clip.name,
                      kQualities[point],
                      {paper.against_splitting, 1},
                      saving(kCoarse, kSplit),
                      saving(kMerge, kLdpca),
                      saving(kMerge, kSplit),
                      saving(kMerge, kLdpca48),
                      {paper.against_turbo, 1},
                      saving(kCoarse, kTurbo),
                      saving(kMerge, kTurbo)});
}

}  // namespace

void run_node_merging(const Lab& lab) {
  Tables tables;
  const size_t points = lab.quick ? 2 : kQualities.size();
  for (const Clip& clip : lab.clips({.names = {"hall qcif 15", "foreman qcif 15"}})) {
    std::vector<CodecRun> runs;
    for (const int quality : std::span(kQualities).first(points)) {
      for (const char* code : kCodes) {
        runs.push_back(
            {quality_options(clip, quality) + Arguments{"--preset", "discover", "--code", code}});
      }
    }
    const std::vector<WzPoint> results = measure_codec(lab, clip, runs);
    const bool has_published_frames = lab.has_published_frames(clip);
    Plot plot(fmt::format("{}: Wyner-Ziv frames", clip.name), "kbit/s", "PSNR (dB)");
    for (size_t point = 0; point < points; ++point) {
      const auto wz = std::span(results).subspan(point * kCodes.size(), kCodes.size());
      for (size_t code = 0; code < kCodes.size(); ++code)
        plot.series(kCodes[code]).add(wz[code].kbps, wz[code].psnr);
      const PaperRow paper = has_published_frames ? paper_row(clip, point) : PaperRow();
      if (!std::isnan(paper.kbps))
        plot.series("paper", Stroke::kDashed).add(paper.kbps, paper.psnr);
      add_rows(clip, point, wz, paper, tables);
    }
    lab.report("node-merging-" + clip.name, plot);
  }
  lab.report("node-merging-rates", "Table 1: Wyner-Ziv kbit/s with each code", tables.rates);
  lab.report("node-merging", "Table 1: per cent of the Wyner-Ziv rate that merging saves",
             tables.savings);
}

}  // namespace wzvc
