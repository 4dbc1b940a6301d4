#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "evaluation/rd/sweep.h"

/// The commands of wzrd. Each returns the exit code.
namespace wzvc {

/// Runs the jobs that the sweep's folder lacks, and writes the results.
int run_sweep(const Sweep& sweep, int threads);

/// Runs one job, counted from 1, unless it is done already.
int run_one_job(const Sweep& sweep, int number);

/// Prints a command for each job, or with `slurm` a script for an array of at most 1000 tasks.
int print_jobs(const Sweep& sweep, bool slurm);

/// Whether every job is done, in the sweep's folder or in `others`.
bool is_all_done(const Sweep& sweep, const std::vector<std::filesystem::path>& others);

/// Writes the results from jobs done in the sweep's folder or in `others`, and runs none.
int merge_jobs(const Sweep& sweep, const std::vector<std::filesystem::path>& others);

/// Prints the BD figures between two CSV files, in the quality `measure` unless that is empty.
int compare_files(const std::filesystem::path& anchor, const std::filesystem::path& test,
                  BdMethod method, const std::string& measure);

}  // namespace wzvc
