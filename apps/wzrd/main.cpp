#include <set>

#include "apps/common/command_line.h"
#include "apps/wzrd/sweep_job.h"
#include "evaluation/rd/anchor_jobs.h"
#include "evaluation/rd/report.h"
#include "evaluation/rd/sweep_values.h"
#include "support/files/output_path.h"
#include "support/files/text_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

void add_sweep_options(CLI::App& app, SweepChoices& choices) {
  for (const SweepOption& option : sweep_options()) {
    const std::string name(option.name);
    const std::string help(option.help);
    start_group(app, std::string(option.group));
    if (option.form == SweepOption::Form::kFlag) {
      app.add_flag_callback(
          "--" + name, [&choices, name] { choices[name] = {}; }, help);
      continue;
    }
    const bool positional = name == kClipsOption;
    const std::string flags = positional ? name : name == "quality" ? "-q,--quality" : "--" + name;
    CLI::Option* added = app.add_option(
        flags,
        [&choices, name](const CLI::results_t& values) {
          choices[name] = values;
          return true;
        },
        help);
    added->type_name(std::string(option.value_name));
    if (option.form != SweepOption::Form::kValue) added->take_all();
    if (positional) added->expected(1, -1)->allow_extra_args();
  }
}

/// Refuses a sweep whose results would replace a file that it reads.
void protect_inputs(const Sweep& sweep, const std::vector<std::string>& overlays,
                    const fs::path& sweep_file) {
  std::set<fs::path> inputs(overlays.begin(), overlays.end());
  inputs.insert(sweep_file);
  for (const Clip& clip : sweep.clips) inputs.insert(clip.path);
  for (const Job& job : sweep.jobs) {
    for (const fs::path& config : config_files(job)) inputs.insert(config);
  }
  // Only a file that exists can be an input, and a sweep of many clips has very many outputs.
  std::vector<fs::path> outputs = result_files(sweep);
  std::erase_if(outputs, [](const fs::path& output) {
    std::error_code ignored;
    return !fs::exists(fs::weakly_canonical(output, ignored), ignored);
  });
  check_distinct({inputs.begin(), inputs.end()}, outputs);
}

int run(int argc, char** argv) {
  SweepChoices choices;
  std::string sweep_file;
  std::string job_style;
  std::vector<fs::path> merged;
  std::vector<fs::path> compared;
  int job = 0;
  int threads = 0;
  CLI::App app("Measures rate-distortion curves, compares them with H.264, and writes a report.",
               "wzrd");
  set_up_help(app,
              "Examples:\n"
              "  wzrd clip.y4m --preset discover -q 1,4,6,8 --out results\n"
              "  wzrd clips/ --preset discover --vary code=ldpca,turbo --out results\n"
              "  wzrd --bd anchor.csv test.csv");
  add_sweep_options(app, choices);
  start_group(app, "Running");
  app.add_option("--sweep", sweep_file,
                 "Read the options above from this TOML file. The command line overrides the file.")
      ->type_name("FILE");
  add_threads_option(app, threads,
                     "The number of points to measure at once. The default is one for each core.");
  auto* print =
      app.add_option(
             "--print-jobs", job_style,
             "Measure nothing, but print one command for each point, or a script for Slurm.")
          ->type_name("parallel|slurm")
          ->check(CLI::IsMember({"parallel", "slurm"}).description(""));
  auto* single =
      app.add_option("--job", job, "Measure only the Nth of the points that --print-jobs lists.")
          ->type_name("N")
          ->transform(decimal())
          ->excludes(print);
  auto* merge = app.add_option("--merge", merged,
                               "Measure nothing, but make the report from the finished points in "
                               "--out and in these folders.")
                    ->type_name("[DIR...]")
                    ->expected(0, -1)
                    ->excludes(print)
                    ->excludes(single);
  app.add_option("--bd", compared,
                 "Measure nothing, but print the BD figures between the curves of two CSV files.")
      ->type_name("ANCHOR.csv TEST.csv")
      ->expected(2)
      ->excludes(print)
      ->excludes(single)
      ->excludes(merge);
  app.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only results, warnings and errors.");
  if (const auto code = parse_command_line(app, argc, argv)) return *code;

  if (!compared.empty()) {
    const BdMethod method = chosen_bd_method(choices);
    const std::string measure = value_of(choices, "bd-quality");
    choices.erase("bd-method");
    choices.erase("bd-quality");
    if (choices.empty() && sweep_file.empty())
      return compare_files(compared[0], compared[1], method,
                           measure == "y" ? std::string(kPsnr) : measure);
    log_error(
        "--bd compares two files, and takes no clips and no option but --bd-method and "
        "--bd-quality");
    return kExitUsage;
  }
  if (!sweep_file.empty()) choices.merge(parse_sweep_file(read_text_file(sweep_file), sweep_file));
  if (!choices.contains(kClipsOption) || !choices.contains("out") || choices["out"][0].empty()) {
    log_error("name the clips and a folder for the results, as in: wzrd scene: --out results");
    return kExitUsage;
  }
  std::erase(merged, "");  // What a bare --merge gives.
  Sweep sweep = plan_sweep(choices, log_notice);
  if (*merge && !choices.contains("anchors") && !is_all_done(sweep, merged)) {
    // Version 1.0 gave every preset these anchors.
    choices["anchors"] = {kFixedQpAnchors};
    Sweep older = plan_sweep(choices, [](const std::string&) {});
    if (is_all_done(older, merged)) sweep = std::move(older);
  }
  // One job writes only its own point, and leaves the warnings to the merge.
  if (*single) return run_one_job(sweep, job);
  for (const std::string& warning : sweep.warnings) log_warning(warning);
  protect_inputs(sweep, choices["overlay"], sweep_file);
  if (*print) return print_jobs(sweep, job_style == "slurm");
  return *merge ? merge_jobs(sweep, merged) : run_sweep(sweep, threads);
}

}  // namespace
}  // namespace wzvc

int main(int argc, char** argv) {
  return wzvc::run_program("wzrd", [=] { return wzvc::run(argc, argv); });
}
