#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "evaluation/rd/anchors.h"
#include "evaluation/rd/bd.h"
#include "evaluation/rd/sweep_options.h"
#include "evaluation/runs/clip.h"

namespace wzvc {

/// One point of one curve on one clip. Jobs do not depend on each other.
struct Job {
  size_t clip = 0;
  std::string curve;
  std::string point;                  // "Q4" or "QP 32".
  std::optional<AnchorPoint> anchor;  // If empty, wzvc runs with `encoder` and `decoder`.
  Arguments encoder;
  Arguments decoder;
  bool has_own_key_qp = false;  // The user chose it, so a standard clip's does not apply.
};

/// All that a run of wzrd measures and compares.
struct Sweep {
  Arguments arguments;  // Of wzrd, to repeat it.
  std::filesystem::path out;
  std::vector<Clip> clips;
  std::vector<Job> jobs;        // Those of a curve are together.
  std::vector<Curve> overlays;  // Each names one of the clips.
  BdMethod method = BdMethod::kPiecewise;
  bool weighs_colour = false;  // BD figures use Y, U and V as 6:1:1, and not the luma alone.
  std::string shown_point;
  /// What was left out, renamed or converted. The report repeats these.
  std::vector<std::string> warnings;
};

/// Checks the choices, opens the clips and lists the jobs, always in the same order. A wrong option
/// is a UsageError.
Sweep plan_sweep(const SweepChoices& choices, const Notify& notify);

/// The files that the jobs' options name with --config.
std::vector<std::filesystem::path> config_files(const Job& job);

BdMethod chosen_bd_method(const SweepChoices& choices);

}  // namespace wzvc
