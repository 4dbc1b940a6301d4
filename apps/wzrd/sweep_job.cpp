#include "apps/wzrd/sweep_job.h"

#include <algorithm>
#include <atomic>
#include <set>

#include "apps/common/program.h"
#include "apps/common/progress.h"
#include "apps/common/signals.h"
#include "evaluation/rd/curve_file.h"
#include "evaluation/rd/report.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// The highest array index that Slurm allows by default.
constexpr size_t kMaxSlurmTasks = 1000;

std::string name_of(const Sweep& sweep, const Job& job) {
  return fmt::format("{}, {}, {}", sweep.clips[job.clip].name, job.curve, job.point);
}

/// A stored measurement is reused only if the codec has not been rebuilt since.
std::optional<Measurement> load_current(const Sweep& sweep, PointStore& store, const Job& job) {
  std::optional<Measurement> stored = store.load(job, sweep.out);
  if (stored && stored->build != current_build(job)) return {};
  return stored;
}

void print_bd(const std::vector<BdRow>& rows) {
  if (!rows.empty()) write_file("-", bd_table(rows, any_note(rows)).text());
}

void finish(const Sweep& sweep, const Measurements& measurements,
            const std::vector<std::string>& notes) {
  Comparison comparison = compare(sweep, measurements);
  for (const std::string& note : comparison.notes) log_notice(note);
  comparison.notes = sweep.warnings + notes + comparison.notes;
  write_results(sweep, comparison);
  print_bd(comparison.bd);
  log_notice(
      fmt::format("open {}; tables and plots are beside it", (sweep.out / "report.html").string()));
}

/// Of T tasks, task t runs the jobs t, t + T, t + 2T and so on. It goes on after a job has failed,
/// and then fails at its end.
std::string slurm_script(const std::string& command, size_t jobs) {
  return fmt::format(R"(#!/bin/sh
#SBATCH --job-name=wzrd
#SBATCH --array=1-{0}
#SBATCH --cpus-per-task=1
job=${{SLURM_ARRAY_TASK_ID:?submit this script with sbatch}}
status=0
while :; do
  {1} --quiet --job "$job" || status=$?
  job=$((job + {0}))
  [ "$job" -le {2} ] || exit "$status"
done
)",
                     std::min(jobs, kMaxSlurmTasks), command, jobs);
}

/// Warns if curves that name no clip are compared with those of several.
void warn_of_missing_clips(const CurveFile& file, const fs::path& path, const CurveFile& other) {
  std::set<std::string> clips;
  for (const Curve& curve : other.curves) clips.insert(lower_case(curve.clip));
  if (!file.curves[0].clip.empty() || clips.size() < 2) return;
  log_warning(
      fmt::format("'{}' names no clip, so it is compared with all {} clips of the other file; add "
                  "a column 'clip'",
                  path.string(), clips.size()));
}

void warn_of_unpaired(const std::vector<Curve>& curves, const fs::path& path) {
  if (curves.empty()) return;
  log_warning(
      fmt::format("'{}': leaving out the curves that have no counterpart in the other file: {}",
                  path.string(), describe_curves(curves)));
}

int stop_on_interrupt() {
  log_warning("interrupted; the same command resumes from the points that are done");
  return kExitFailure;  // Never seen: the program dies of the signal.
}

}  // namespace

int run_sweep(const Sweep& sweep, int threads) {
  make_folder(sweep.out);
  PointStore store(sweep);
  Measurements measurements;
  std::vector<size_t> missing;
  for (const Job& job : sweep.jobs) {
    if (!measurements.emplace_back(load_current(sweep, store, job)))
      missing.push_back(measurements.size() - 1);
  }
  log_notice(fmt::format("{} points to measure, {} done before", missing.size(),
                         sweep.jobs.size() - missing.size()));

  finish_on_stop();
  std::vector<std::string> errors(sweep.jobs.size());
  std::atomic<bool> options_refused = false;
  {
    std::mutex mutex;
    Progress progress("points");
    int64_t done = 0;
    for_each_in_parallel(missing.size(), threads, [&](size_t position) {
      const size_t index = missing[position];
      if (stop_requested()) return;
      std::optional<Measurement>& measurement = measurements[index];
      try {
        measurement = measure(sweep, sweep.jobs[index]);
      } catch (const UsageError& error) {
        errors[index] = error.what();
        options_refused = true;
      } catch (const Error& error) {
        errors[index] = error.what();
      }
      if (measurement) store.save(sweep.jobs[index], *measurement);
      const std::lock_guard lock(mutex);
      ++done;
      progress.update(done, static_cast<double>(done) / static_cast<double>(missing.size()));
    });
  }
  if (stop_requested()) return stop_on_interrupt();

  // A refused combination of settings fails alike at every point, so each error is reported once.
  std::vector<std::string> notes;
  std::set<std::string> reported = {""};
  bool any_of_ours = false;
  for (size_t index = 0; index < errors.size(); ++index) {
    const Job& job = sweep.jobs[index];
    any_of_ours = any_of_ours || (!job.anchor && measurements[index]);
    if (!reported.insert(errors[index]).second) continue;
    const auto more = std::ranges::count(errors, errors[index]) - 1;
    notes.push_back(fmt::format("{}{} failed: {}", name_of(sweep, job),
                                more > 0 ? fmt::format(" and {} more points", more) : "",
                                errors[index]));
    log_error(notes.back());
  }
  if (any_of_ours) finish(sweep, measurements, notes);
  if (options_refused) return kExitUsage;
  if (!any_of_ours) return kExitFailure;
  return notes.empty() ? 0 : kExitPartial;
}

int run_one_job(const Sweep& sweep, int number) {
  if (number < 1 || number > std::ssize(sweep.jobs))
    fail<UsageError>("--job {} is not one of this sweep's, which are 1 to {}", number,
                     sweep.jobs.size());
  const Job& job = sweep.jobs[number - 1];
  PointStore store(sweep);
  if (load_current(sweep, store, job)) return 0;
  finish_on_stop();
  try {
    store.save(job, measure(sweep, job));
  } catch (const UsageError& error) {
    fail<UsageError>("{} failed: {}", name_of(sweep, job), error.what());
  } catch (const Error& error) {
    if (stop_requested()) return stop_on_interrupt();
    fail("{} failed: {}", name_of(sweep, job), error.what());
  }
  return 0;
}

int print_jobs(const Sweep& sweep, bool slurm) {
  const std::string command = shell_line({"cd", fs::current_path()}) + " && " +
                              shell_line(Arguments{sibling_program("wzrd")} + sweep.arguments);
  if (command.find('\n') != std::string::npos)
    fail<UsageError>("a job is one line, so no name may hold a line break");
  std::string text;
  if (slurm) {
    text = slurm_script(command, sweep.jobs.size());
  } else {
    for (size_t number = 1; number <= sweep.jobs.size(); ++number)
      text += fmt::format("{} --quiet --job {}\n", command, number);
  }
  write_file("-", text);
  log_notice(fmt::format("when these {} jobs are done, run: {} --merge", sweep.jobs.size(),
                         shell_line(Arguments{"wzrd"} + sweep.arguments)));
  return 0;
}

bool is_all_done(const Sweep& sweep, const std::vector<fs::path>& others) {
  PointStore store(sweep);
  return std::ranges::all_of(sweep.jobs, [&](const Job& job) {
    const auto has_it = [&](const fs::path& folder) {
      return store.load(job, folder) || store.has_withdrawn(job, folder);
    };
    return has_it(sweep.out) || std::ranges::any_of(others, has_it);
  });
}

int merge_jobs(const Sweep& sweep, const std::vector<fs::path>& others) {
  for (const fs::path& other : others) {
    if (!fs::is_directory(other / "points"))
      fail("'{}' has no folder 'points'; name the --out folder of the jobs", other.string());
  }
  PointStore store(sweep);
  Measurements measurements;
  std::vector<size_t> missing;
  std::set<std::string> builds;
  std::set<std::string> withdrawn;
  for (const Job& job : sweep.jobs) {
    std::optional<Measurement>& found = measurements.emplace_back();
    for (const fs::path& other : others) {
      if (!found) found = store.load(job, other);
    }
    if (found) store.save(job, *found);
    if (!found) found = store.load(job, sweep.out);
    const auto is_withdrawn = [&](const fs::path& folder) {
      return store.has_withdrawn(job, folder);
    };
    if (!found && (is_withdrawn(sweep.out) || std::ranges::any_of(others, is_withdrawn))) {
      withdrawn.insert(job.curve);
    } else if (!found) {
      missing.push_back(measurements.size());
    }
    if (found && !job.anchor) builds.insert(found->build);
  }
  if (!missing.empty()) {
    fail(
        "{} of {} jobs have no result, the first being --job {} ({}); run them, or drop --merge to "
        "run them here",
        missing.size(), sweep.jobs.size(), missing[0], name_of(sweep, sweep.jobs[missing[0] - 1]));
  }
  std::vector<std::string> notes;
  for (const std::string& curve : withdrawn) {
    notes.push_back(fmt::format(
        "leaving out the stored points of {}: they come from an older anchor without intra "
        "macroblocks, which needed too many bits; drop --merge to measure them again",
        curve));
    log_warning(notes.back());
  }
  if (builds.size() > 1) {
    notes.push_back(
        fmt::format("the points come from {} different builds of the codec", builds.size()));
    log_warning(notes.back());
  }
  finish(sweep, measurements, notes);
  return 0;
}

int compare_files(const fs::path& anchor, const fs::path& test, BdMethod method,
                  const std::string& measure) {
  const auto [anchors, tests] = read_curves_to_compare(anchor, test, measure);
  for (const std::string& warning : anchors.warnings + tests.warnings) log_warning(warning);
  warn_of_missing_clips(anchors, anchor, tests);
  warn_of_missing_clips(tests, test, anchors);
  const CurvePairs pairs = compare_curves(anchors.curves, tests.curves, method);
  warn_of_unpaired(pairs.unpaired_anchors, anchor);
  warn_of_unpaired(pairs.unpaired_tests, test);
  const std::vector<BdRow>& rows = pairs.rows;
  if (rows.empty()) {
    fail(
        "'{}' and '{}' have no curves of the same clip and frames; check their columns 'clip' and "
        "'frame_set'",
        anchor.string(), test.string());
  }
  print_bd(rows);
  const bool any_figure = std::ranges::any_of(
      rows, [](const BdRow& row) { return row.rate.problem.empty() || row.psnr.problem.empty(); });
  if (!any_figure) fail("no BD figure: {}", rows[0].note());
  return 0;
}

}  // namespace wzvc
