// DISCOVER beside x264 when packets are lost. At each loss rate, x264 gets as many bits as DISCOVER
// has sent.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>
#include <mutex>
#include <numeric>

#include "evaluation/experiments/packet_loss/lossy_runs.h"
#include "evaluation/experiments/points.h"
#include "evaluation/runs/digest.h"

namespace wzvc {
namespace {

constexpr int kQuality = 6;
constexpr double kBurst = 4;
constexpr size_t kTrials = 3;
constexpr std::array kLosses = {0.0, 0.02, 0.05, 0.1, 0.2};
constexpr double kShownLoss = 0.1;  // Frame by frame.
constexpr std::array kQps = {6, 10, 14, 18, 21, 24, 27, 30, 33, 36, 40, 45, 51};

struct Peer {
  const char* name;
  Refresh refresh;
  bool retransmits = false;
};
constexpr std::array<Peer, 5> kPeers = {{{"x264 intra", {1}},
                                         {"x264 IP GOP 2", {2}},
                                         {"x264 intra refresh", {15, true}},
                                         {"x264 IP GOP 2, resent", {2}, true},
                                         {"x264 one key frame, resent", {1 << 30}, true}}};

double mean_of(std::span<const double> values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

class LossStudy {
 public:
  explicit LossStudy(const Clip& clip) : clip_(clip), frames_(load_frames(clip)) {}

  /// The bits that DISCOVER has sent, and then each frame's PSNR for DISCOVER and for each peer.
  Samples trial(const LossModel& losses, uint64_t seed) {
    const int key_qp = clip_.conditions != nullptr ? clip_.conditions->key_qps.at(kQuality - 1) : 0;
    const LossyRun ours = send_discover(frames_, clip_.format, kQuality, key_qp, losses, seed);
    Samples results = {ours.bits};
    std::ranges::copy(ours.psnrs, std::back_inserter(results));
    for (size_t peer = 0; peer < kPeers.size(); ++peer)
      std::ranges::copy(at_rate(peer, ours.bits, losses, seed), std::back_inserter(results));
    return results;
  }

 private:
  /// Interpolates between the two QPs whose rates lie on either side, in the logarithm of the rate.
  Samples at_rate(size_t peer, double bits, const LossModel& losses, uint64_t seed) {
    const auto run = [&](size_t place) {
      return send_h264(frames_, clip_.format, coded(peer, kQps[place]), kPeers[peer].retransmits,
                       losses, seed);
    };
    size_t place = kQps.size() / 2;
    LossyRun near = run(place);
    const int step = near.bits > bits ? 1 : -1;
    for (place += step; place < kQps.size(); place += step) {
      LossyRun far = run(place);
      if ((far.bits > bits) != (near.bits > bits)) {
        const double share = std::log(bits / near.bits) / std::log(far.bits / near.bits);
        for (size_t k = 0; k < near.psnrs.size(); ++k)
          near.psnrs[k] += share * (far.psnrs[k] - near.psnrs[k]);
        return near.psnrs;
      }
      near = std::move(far);
    }
    std::ranges::fill(near.psnrs, NAN);  // No QP gives this rate.
    return near.psnrs;
  }

  const SlicedVideo& coded(size_t peer, int qp) {
    const std::lock_guard lock(mutex_);
    SlicedVideo& video = videos_[{peer, qp}];
    if (video.pictures.empty())
      video = encode_in_slices(frames_, clip_.format, kPeers[peer].refresh, qp);
    return video;
  }

  const Clip& clip_;
  std::vector<Frame> frames_;
  std::mutex mutex_;
  std::map<std::pair<size_t, int>, SlicedVideo> videos_;
};

std::string name_of(size_t codec) {
  return codec == 0 ? "wzvc discover" : kPeers[codec - 1].name;
}

Series& series_of(Plot& plot, size_t codec, bool has_markers) {
  const Stroke solid = has_markers ? Stroke::kSolid : Stroke::kLineOnly;
  return plot.series(name_of(codec), has_markers && codec > 0 ? Stroke::kDashed : solid);
}

void study(const Lab& lab, const Clip& clip, LossStudy& comparison, double burst, Table& table) {
  const std::string kind = burst > 0 ? "bursts" : "random";
  const std::vector<double> losses =
      lab.quick ? std::vector{0.0, kShownLoss} : std::vector(kLosses.begin(), kLosses.end());
  const size_t trials = lab.quick ? 1 : kTrials;
  // Without losses every trial is the same, so the first point stands for them all.
  const auto results =
      measure_points(lab, fmt::format("{}: losses, {}", clip.name, kind), digest_of(clip),
                     1 + (losses.size() - 1) * trials, [&](size_t k) {
                       return comparison.trial({losses[(k + trials - 1) / trials], burst},
                                               Random(lab.seed << 16 | k).next());
                     });
  Plot means(fmt::format("{}: PSNR at equal rate, {}", clip.name, kind), "Packets lost (%)",
             "Y-PSNR (dB)");
  Plot frames(fmt::format("{}: {:.0f}% of packets lost, {}", clip.name, 100 * kShownLoss, kind),
              "Frame", "Y-PSNR (dB)");
  for (size_t k = 0; k < losses.size(); ++k) {
    const auto runs = k == 0 ? std::span(results).first(1)
                             : std::span(results).subspan(1 + (k - 1) * trials, trials);
    std::vector<Cell> row = {
        clip.name, kind, {100 * losses[k], 0}, {clip.kbps(mean_of(column_of(runs, 0))), 1}};
    for (size_t codec = 0; codec <= kPeers.size(); ++codec) {
      const auto psnrs = [&](const Samples& run) {
        return std::span(run).subspan(1 + codec * clip.frames, clip.frames);
      };
      Samples of_trials;
      for (const Samples& run : runs) of_trials.push_back(mean_of(psnrs(run)));
      row.emplace_back(mean_of(of_trials));
      series_of(means, codec, true).add(100 * losses[k], mean_of(of_trials));
      for (int frame = 0; frame < clip.frames && losses[k] == kShownLoss; ++frame)
        series_of(frames, codec, false).add(frame, psnrs(runs[0])[frame]);
    }
    table.add(row);
  }
  lab.report(fmt::format("packet-loss-{}-{}", clip.name, kind), means);
  lab.report(fmt::format("packet-loss-{}-{}-frames", clip.name, kind), frames);
}

}  // namespace

void run_packet_loss(const Lab& lab) {
  std::vector<std::string> columns = {"clip", "losses", "% lost", "kbit/s"};
  for (size_t codec = 0; codec <= kPeers.size(); ++codec) columns.push_back(name_of(codec));
  Table table(columns);
  for (const Clip& clip :
       lab.clips({.names = {"foreman qcif 15", "hall qcif 15"}, .quick_frames = 9})) {
    LossStudy comparison(clip);
    for (const double burst : {0.0, kBurst}) study(lab, clip, comparison, burst, table);
  }
  lab.report("packet-loss", "The luma's PSNR in dB, at the rate that wzvc has sent", table);
}

}  // namespace wzvc
