#pragma once

#include <filesystem>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "evaluation/rd/sweep.h"

namespace wzvc {

/// The result of one job.
struct Measurement {
  PointResult result;
  std::string picture;  // A data URL of the decoded frame at shown_frame().
  std::string build;    // Identifies the build of the codec that made it.
};

/// One for each job of a sweep; missing where the job failed.
using Measurements = std::vector<std::optional<Measurement>>;

/// The frame that a report shows: an odd one near the middle, which at GOP 2 is a WZ frame.
int shown_frame(const Clip& clip);
Frame read_frame(const Clip& clip, int index);

Measurement measure(const Sweep& sweep, const Job& job);

/// Keeps each job's measurement in a file of its own under OUT/points. The file's name comes from
/// the clip's samples and the job's options, so a sweep finds it again after it has been stopped,
/// extended or run elsewhere, and never takes one that measured something else. Thread-safe.
class PointStore {
 public:
  explicit PointStore(const Sweep& sweep) : sweep_(&sweep), clip_digests_(sweep.clips.size()) {}

  /// The job's stored measurement under `out`, if it is there and undamaged.
  std::optional<Measurement> load(const Job& job, const std::filesystem::path& out);
  /// Whether `out` holds the job's point as a withdrawn version of its anchor measured it.
  bool has_withdrawn(const Job& job, const std::filesystem::path& out);
  void save(const Job& job, const Measurement& measurement);

 private:
  std::filesystem::path file_of(const Job& job, const std::filesystem::path& out,
                                const std::optional<std::string>& anchor_text = {});

  const Sweep* sweep_;
  std::mutex mutex_;
  std::vector<std::string> clip_digests_;  // Each filled when first needed.
};

/// The `build` that measure() would give now.
std::string current_build(const Job& job);

}  // namespace wzvc
