#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "evaluation/rd/anchors.h"
#include "evaluation/rd/bd.h"
#include "evaluation/rd/presentation.h"
#include "evaluation/rd/sweep_options.h"
#include "evaluation/runs/clip.h"

namespace wzvc {

inline const std::string kPublishedCurve = "DISCOVER (published)";

/// One point of one curve on one clip. Jobs do not depend on each other.
struct Job {
  size_t clip = 0;
  std::string curve;
  std::string point;                  // "Q4" or "QP 32".
  std::optional<AnchorPoint> anchor;  // If empty, wzvc runs with `encoder` and `decoder`.
  Arguments encoder;
  Arguments decoder;
  bool has_own_key_qp = false;  // The user chose it, so a standard clip's does not apply.
  int gop = 0;                  // Of our codec, if the sweep has several fixed ones.
  std::string origin = {};      // What measures it in place of the programs, if anything does.
};

/// The quality that BD figures are taken at.
enum class BdQuality : uint8_t { kLuma, kWeighted, kSsim, kMsSsim };

/// All that a run of wzrd measures and compares.
struct Sweep {
  Arguments arguments;  // Of wzrd, to repeat it.
  std::filesystem::path out;
  std::vector<Clip> clips;
  std::vector<Job> jobs;        // Those of a curve are together.
  std::vector<Curve> overlays;  // Each names one of the clips.
  BdMethod method = BdMethod::kPiecewise;
  BdQuality quality = BdQuality::kLuma;
  Presentation presentation;
  std::string shown_point;
  /// What was left out, renamed or converted. The report repeats these.
  std::vector<std::string> warnings;
};

/// Checks the choices, opens the clips and lists the jobs, always in the same order. A wrong option
/// is a UsageError.
Sweep plan_sweep(const SweepChoices& choices, const Notify& notify);

/// The files that a job's options name with --config and --view.
std::vector<std::filesystem::path> config_files(const Job& job);

BdMethod chosen_bd_method(const SweepChoices& choices);

}  // namespace wzvc
