#include "evaluation/experiments/points.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <charconv>
#include <mutex>
#include <optional>

#include "evaluation/runs/codec_point.h"
#include "evaluation/runs/digest.h"
#include "support/error.h"
#include "support/files/output_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// A trial is too short for a file of its own.
constexpr size_t kTrialsInAPoint = 25;

/// The count comes first, so that a file that is cut short shows it.
std::string text_of(const Samples& samples) {
  std::string text = fmt::format("{}\n", samples.size());
  for (const double sample : samples) text += fmt::format("{}\n", sample);
  return text;
}

std::optional<Samples> parse_samples(const std::string& text) {
  Samples numbers;
  const char* const end = text.data() + text.size();
  for (const char* next = text.data(); next != end; ++next) {
    const auto [stop, error] = std::from_chars(next, end, numbers.emplace_back());
    if (error != std::errc() || stop == end || *stop != '\n') return std::nullopt;
    next = stop;
  }
  if (numbers.empty() || numbers[0] != static_cast<double>(numbers.size() - 1)) return std::nullopt;
  return Samples(numbers.begin() + 1, numbers.end());
}

/// Loads the points that are stored under these keys, and measures and stores the others.
std::vector<Samples> measure_missing(const Lab& lab, const std::string& title,
                                     const std::vector<std::string>& keys,
                                     const std::function<Samples(size_t)>& work) {
  const bool stored = !lab.out.empty();
  const auto file_of = [&](size_t k) {
    return lab.out / "points" / (Digest().add(keys[k]).text() + ".txt");
  };
  std::vector<Samples> results(keys.size());
  std::vector<size_t> missing;
  for (size_t k = 0; k < keys.size(); ++k) {
    if (auto found = stored ? parse_samples(bytes_of(file_of(k))) : std::nullopt) {
      results[k] = std::move(*found);
    } else {
      missing.push_back(k);
    }
  }
  if (missing.empty()) return results;
  const size_t kept = keys.size() - missing.size();
  lab.note(kept == 0 ? title
                     : fmt::format("{}: resuming after {} of {} points", title, kept, keys.size()));
  if (stored) make_folder(lab.out / "points");
  std::mutex mutex;
  size_t done = 0;
  if (lab.progress) lab.progress(done, missing.size());
  for_each_in_parallel(missing.size(), lab.threads, [&](size_t index) {
    const size_t k = missing[index];
    results[k] = work(k);
    if (stored) write_file(file_of(k), text_of(results[k]));
    const std::lock_guard lock(mutex);
    if (lab.progress) lab.progress(++done, missing.size());
  });
  return results;
}

}  // namespace

std::vector<Samples> measure_points(const Lab& lab, const std::string& title,
                                    const std::string& inputs, size_t count,
                                    const std::function<Samples(size_t)>& work) {
  static const std::string build = Digest().add(bytes_of("/proc/self/exe")).text();
  std::vector<std::string> keys(count);
  for (size_t k = 0; k < count; ++k) {
    keys[k] =
        fmt::format("{}|{}|{}|{}|{}|{}/{}", build, title, inputs, lab.seed, lab.quick, k, count);
  }
  return measure_missing(lab, title, keys, work);
}

Samples column_of(std::span<const Samples> points, size_t index) {
  Samples column;
  for (const Samples& point : points) column.push_back(point.at(index));
  return column;
}

Random random_for(const Lab& lab, const std::string& title) {
  return Random(Digest().add(title).add(std::to_string(lab.seed)).value());
}

std::vector<Samples> repeat_trial(const Lab& lab, const std::string& title, size_t trials,
                                  const std::function<Samples(Random&)>& trial) {
  const uint64_t seed = random_for(lab, title).next();
  const auto trials_in = [&](size_t point) {
    return std::min(kTrialsInAPoint, trials - point * kTrialsInAPoint);
  };
  const size_t count = (trials + kTrialsInAPoint - 1) / kTrialsInAPoint;
  const auto points = measure_points(lab, title, std::to_string(trials), count, [&](size_t point) {
    Samples rows;
    for (size_t k = 0; k < trials_in(point); ++k) {
      Random own(seed + point * kTrialsInAPoint + k);
      std::ranges::copy(trial(own), std::back_inserter(rows));
    }
    return rows;
  });
  std::vector<Samples> columns(points.at(0).size() / trials_in(0));
  for (const Samples& rows : points) {
    for (size_t k = 0; k < rows.size(); ++k) columns[k % columns.size()].push_back(rows[k]);
  }
  return columns;
}

std::vector<WzPoint> measure_codec(const Lab& lab, const Clip& clip,
                                   std::span<const CodecRun> runs) {
  const std::string source = digest_of(clip);
  std::vector<std::string> keys;
  for (const CodecRun& run : runs) {
    keys.push_back(fmt::format("{}|{}|{}|{}", codec_digest(), source, shell_line(run.encoder),
                               shell_line(run.decoder)));
  }
  const auto work = [&](size_t k) {
    const Summary wz =
        run_codec_point(clip, runs[k].encoder, runs[k].decoder).summary(FrameSet::kWz);
    if (wz.frames == 0) fail("{}: this experiment needs at least 3 frames", clip.name);
    return Samples{wz.kbps, wz.psnr[0], 1000 * clip.kbps(static_cast<double>(wz.words))};
  };
  std::vector<WzPoint> points;
  for (const Samples& found : measure_missing(lab, "coding " + clip.name, keys, work))
    points.push_back({found.at(0), found.at(1), found.at(2)});
  return points;
}

}  // namespace wzvc
