// Hung, Lin, Lin and Yeh: uncompressed video over a noisy link, decoded with the 3D-MRF prior.
// `mrf` gives their Figures 4 and 5; `mrf-transmit` runs the system on any video; `mrf-prior`
// measures the same prior inside the Wyner-Ziv codec.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <map>
#include <utility>

#include "evaluation/experiments/points.h"
#include "evaluation/experiments/transmission/exit_chart.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/runs/codec_point.h"
#include "evaluation/runs/digest.h"
#include "evaluation/runs/process.h"
#include "support/error.h"
#include "support/names.h"
#include "support/stop.h"

namespace wzvc {
namespace {

struct Receiver {
  const char* name;
  Neighbourhood neighbourhood;
};
constexpr std::array kReceivers = {
    Receiver{"plain", {false, false}}, Receiver{"spatial", {true, false}},
    Receiver{"temporal", {false, true}}, Receiver{"joint", {true, true}}};
/// The paper states its gain at these, in dB.
constexpr std::array kPapersLevels = {0, 1};
/// It says that they are Eb/N0. Two common slips would move them by a factor of 2: a noise variance
/// of N0 for N0 / 2, and Es/N0 for Eb/N0.
constexpr std::array kShifts = {0, -3, 3};
/// Counted from the highest, which is 1.
constexpr std::array kChartedPlanes = {1, 3, 5};

MrfReceiver make_receiver(Neighbourhood neighbourhood) {
  ReceiverOptions options;
  options.neighbourhood = neighbourhood;
  return MrfReceiver(options);
}

/// The PSNR of each frame at the first receiver, then at the next. All hear the same noise.
Samples measure_receivers(const std::vector<Frame>& frames, double ebn0, uint64_t seed) {
  NoisyLink link(frames[0].luma().width, frames[0].luma().height, ebn0, seed);
  std::vector<MrfReceiver> receivers;
  receivers.reserve(kReceivers.size());
  for (const Receiver& kind : kReceivers) receivers.push_back(make_receiver(kind.neighbourhood));
  Samples psnrs(kReceivers.size() * frames.size());
  const auto score = [&](size_t r, size_t n, const Plane& picture) {
    psnrs[r * frames.size() + n] = psnr(mean_squared_error(frames[n].luma(), picture));
  };
  for (size_t n = 0; n < frames.size(); ++n) {
    const auto received = link.send(frames[n].luma());
    for (size_t r = 0; r < receivers.size(); ++r) {
      if (const auto picture = receivers[r].receive(received)) score(r, n - 1, *picture);
    }
  }
  for (size_t r = 0; r < receivers.size(); ++r) score(r, frames.size() - 1, receivers[r].newest());
  return psnrs;
}

const char* paper_gain(const Clip& clip) {
  const auto is = [&](const char* name) { return lower_case(clip.name).starts_with(name); };
  if (is("stefan")) return "5";
  return is("akiyo") || is("hall") || is("foreman") ? "10" : "";
}

void measure_gains(const Lab& lab, const Clip& clip, const std::vector<Frame>& frames, Table& sweep,
                   Table& readings) {
  std::vector<int> levels;
  for (const int shift : kShifts) {
    for (const int level : kPapersLevels) levels.push_back(level + shift);
  }
  std::ranges::sort(levels);
  const auto results =
      measure_points(lab, clip.name + " over a noisy link", digest_of(clip), levels.size(),
                     [&](size_t k) { return measure_receivers(frames, levels[k], lab.seed); });
  Plot plot(clip.name + " over a noisy link", "Eb/N0 (dB)", "PSNR (dB)");
  std::map<int, Estimate> gains;
  for (size_t k = 0; k < levels.size(); ++k) {
    const auto psnrs = [&](size_t r) {
      return std::span(results[k]).subspan(r * frames.size(), frames.size());
    };
    std::vector<Cell> row = {clip.name, levels[k]};
    for (size_t r = 0; r < kReceivers.size(); ++r) {
      const Estimate mean = estimate_mean(psnrs(r), kNotNegative);
      row.emplace_back(mean.value);
      plot.series(kReceivers[r].name).add(levels[k], mean);
    }
    Samples differences(frames.size());
    std::ranges::transform(psnrs(kReceivers.size() - 1), psnrs(0), differences.begin(),
                           std::minus());
    row.emplace_back(gains[levels[k]] = estimate_mean(differences));
    sweep.add(row);
  }
  for (const int level : kPapersLevels) {
    std::vector<Cell> row = {clip.name, level, paper_gain(clip)};
    for (const int shift : kShifts) row.emplace_back(gains.at(level + shift), 1);
    readings.add(row);
  }
  lab.report("mrf-" + clip.name, plot);
}

void chart_exit(const Lab& lab, const Clip& clip, const std::vector<Frame>& frames, Table& table) {
  const ExitChart chart = measure_exit_chart(frames[0].luma(), frames[1].luma(), 0, lab.seed);
  Plot plot(clip.name + ": EXIT chart at 0 dB", "Information from the source decoder (bits)",
            "Information from the channel decoder (bits)");
  const auto draw = [&](const std::string& name, Stroke stroke, int plane,
                        const std::vector<ExitChart::Point>& points) -> Series& {
    Series& series = plot.series(name, stroke);
    for (const ExitChart::Point& point : points) {
      const double to_channel = point.to_channel[kCodeBlocksAtOnce - plane];
      const double to_source = point.to_source[kCodeBlocksAtOnce - plane];
      series.add(to_channel, to_source);
      table.add({clip.name, name, {to_channel, 4}, {to_source, 4}});
    }
    return series;
  };
  // The code is linear, so every plane has the same curve.
  draw("channel decoder", Stroke::kSolid, 1, chart.channel_curve);
  for (const int plane : kChartedPlanes) {
    const Series& curve = draw(fmt::format("source decoder, plane {}", plane), Stroke::kDashed,
                               plane, chart.source_curve);
    draw(fmt::format("trajectory, plane {}", plane), Stroke::kLineOnly, plane, chart.trajectory)
        .colour = curve.colour;
  }
  lab.report("mrf-exit-" + clip.name, plot);
}

}  // namespace

void run_mrf(const Lab& lab) {
  Table gains(
      {"clip", "Eb/N0 dB", "plain dB", "spatial dB", "temporal dB", "joint dB", "joint gain dB"});
  Table readings({"clip", "SNR dB", "paper", "its conditions, and our defaults", "3 dB more noise",
                  "3 dB less"});
  Table charts({"clip", "curve", "from source decoder", "from channel decoder"});
  for (const Clip& clip : lab.clips({.names = {"akiyo cif", "hall cif", "foreman cif", "stefan"},
                          .frames = 30,
                          .quick_frames = 3,
                          .odd_frames = false,
                          .test_conditions = false})) {
    if (clip.frames < 2) fail("{}: this experiment needs at least 2 frames", clip.name);
    const std::vector<Frame> frames = load_frames(clip);
    measure_gains(lab, clip, frames, gains, readings);
    chart_exit(lab, clip, frames, charts);
  }
  lab.report("mrf-exit", "EXIT charts at 0 dB; plane 1 is the highest", charts);
  lab.report("mrf", "PSNR after a noisy link", gains);
  lab.report(
      "mrf-gains",
      "Figure 5: dB that the joint decoder gains over BCJR alone; the paper has 30 CIF frames",
      readings);
}

void run_mrf_prior(const Lab& lab) {
  const std::vector<int> qualities = lab.quick ? std::vector{4} : std::vector{1, 4, 8};
  Table table({"clip", "domain", "Q", "WZ kbit/s", "with the prior", "saved %", "same PSNR"});
  Plot plot("What the 3D-MRF prior saves", "Quality point", "WZ rate saved (%)");
  for (const Clip& clip :
       lab.clips({.names = {"foreman qcif 15", "hall qcif 15", "coastguard qcif 15"}})) {
    for (const std::string domain : {"transform", "pixel"}) {
      std::vector<CodecRun> runs;
      for (const int quality : qualities) {
        const Arguments encoder =
            Arguments{"--preset", "discover", "--domain", domain} + quality_options(clip, quality);
        for (const char* model : {"none", "mrf"})
          runs.push_back({encoder, {"--source-model", model}});
      }
      const std::vector<WzPoint> results = measure_codec(lab, clip, runs);
      for (size_t q = 0; q < qualities.size(); ++q) {
        const WzPoint& without = results[2 * q];
        const WzPoint& with = results[2 * q + 1];
        const double saved = with.saving_over(without);
        table.add({clip.name,
                   domain,
                   qualities[q],
                   without.kbps,
                   with.kbps,
                   {saved, 1},
                   with.psnr == without.psnr ? "yes" : "no"});
        plot.series(clip.name + ", " + domain).add(qualities[q], saved);
      }
    }
  }
  lab.report("mrf-prior", plot.title, table);
  lab.report("mrf-prior", plot);
}

void run_mrf_transmit(const Lab& lab) {
  InputOptions options = lab.input_options;
  options.max_frames = lab.frames;
  const auto reader = open_video(lab.input, options);
  const VideoFormat& format = reader->format();
  Frame decoded(format.width, format.height, format.colour);
  // Each colour plane is a video of its own.
  std::vector<NoisyLink> links;
  std::vector<MrfReceiver> receivers;
  Random seeds(lab.seed);
  for (const Plane& plane : decoded.planes) {
    links.emplace_back(plane.width, plane.height, lab.ebn0, seeds.next());
    receivers.push_back(make_receiver({}));
  }

  const auto writer = create_video(lab.output, format);
  const auto start = std::chrono::steady_clock::now();
  std::vector<double> psnrs;
  const auto deliver = [&](const Frame& original) {
    writer->write(decoded);
    psnrs.push_back(psnr(mean_squared_error(original.luma(), decoded.luma())));
  };
  const auto read = [&](Frame& frame) {
    try {
      return !stop_requested() && reader->read(frame);
    } catch (const DamageError&) {
      if (!stop_requested()) throw;
      return false;  // The stop came within a frame.
    }
  };
  Frame waiting;  // Sent, but not final until the next has arrived.
  for (Frame frame; read(frame); waiting = frame) {
    for_each_in_parallel(links.size(), lab.threads, [&](size_t p) {
      if (auto picture = receivers[p].receive(links[p].send(frame.planes[p]))) {
        decoded.planes[p] = std::move(*picture);
      }
    });
    if (!waiting.planes.empty()) deliver(waiting);
  }
  if (waiting.planes.empty()) fail("{} has no frames", lab.input.string());
  for (size_t p = 0; p < receivers.size(); ++p) decoded.planes[p] = receivers[p].newest();
  deliver(waiting);
  writer->commit();

  const std::chrono::duration<double> took = std::chrono::steady_clock::now() - start;
  // On standard error, since the video may be going to standard output.
  lab.note(fmt::format("{} frames at Eb/N0 {} dB: luma PSNR {:.2f} dB, {:.1f} frames a second",
                       psnrs.size(), lab.ebn0, estimate_mean(psnrs).value,
                       psnrs.size() / took.count()));
}

}  // namespace wzvc
