#include "apps/common/command_line.h"
#include "apps/common/progress.h"
#include "apps/common/signals.h"
#include "evaluation/experiments/experiment.h"
#include "evaluation/runs/process.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"
#include "support/files/output_path.h"
#include "support/names.h"
#include "training/small_models/commands.h"

namespace wzvc {
namespace {

void add_options(CLI::App& command, Experiment::Kind kind, Lab& lab) {
  if (kind == Experiment::Kind::kTransmission) {
    command.add_option("input", lab.input, "The video to send")->required();
    command.add_option("-o,--output", lab.output, "The video received: .y4m, .yuv or -")
        ->required();
    command.add_option("--ebn0", lab.ebn0, "The channel's Eb/N0 in dB")
        ->required()
        ->transform(decimal())
        ->check(CLI::Range(-30.0, 100.0));
  } else {
    command
        .add_option("--out", lab.out,
                    "The folder for CSV tables and SVG plots; a stopped run resumes from it")
        ->required();
    command.add_option("--clips", lab.clip_paths,
                       "Video files, or folders of them (default: the built-in scene)");
    command.add_flag("--quick", lab.quick, "A short run, with wide error bars or none");
  }
  command.add_option("--seed", lab.seed, "The seed of all random draws (default: 1)")
      ->transform(decimal());
  command.add_option("--threads", lab.threads, "Threads to use (default: one for each core)")
      ->transform(decimal())
      ->check(CLI::Range(1, 1024));
  command.add_option("--frames", lab.frames, "Use only the first N frames of each clip")
      ->transform(decimal())
      ->check(CLI::Range(1, 1 << 30));
  command.add_option("--size", lab.input_options.size, "Frame size of raw video: WxH, qcif or cif");
  command.add_option("--fps", lab.input_options.rate, "Frame rate of raw video");
  command.add_option("--pixel-format", lab.input_options.pixel_format,
                     "Layout of raw video, as for wzenc");
  command.add_option("--stride", lab.input_options.stride,
                     "Bytes from one luma row to the next, if raw video has padded rows");
  command.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only results, warnings and errors");
}

void add_code_options(CLI::App& command, Lab& lab) {
  command.add_option("--codes", lab.codes, "The codes to measure (default: all)")
      ->delimiter(',')
      ->type_name("NAME,...")
      ->check(CLI::IsMember(code_names()));
  command.add_option("--length", lab.lengths, "Bits in a code block (default: 396,1584,6336)")
      ->delimiter(',')
      ->type_name("N,...")
      ->transform(decimal())
      ->check(CLI::Range(16, 1 << 20).description(""));
  command
      .add_option("--words", lab.words, "Code blocks at each point (default: 158400 bits' worth)")
      ->transform(decimal())
      ->check(CLI::Range(1, 1 << 24).description(""));
}

int run(int argc, char** argv) {
  CLI::App app("Repeats the experiments of the papers that wzvc implements.", "wzlab");
  app.set_version_flag("--version", version());
  app.require_subcommand(1);
  app.footer("`wzlab EXPERIMENT --help` lists an experiment's options.");
  Lab lab;
  std::vector<Experiment> commands(experiments().begin(), experiments().end());
  commands.insert(commands.end(), kFitCommands.begin(), kFitCommands.end());
  for (const Experiment& experiment : commands) {
    CLI::App* command =
        app.add_subcommand(std::string(experiment.name), std::string(experiment.summary));
    add_options(*command->group("Experiments"), experiment.kind, lab);
    if (experiment.name == "codes") add_code_options(*command, lab);
  }
  const Experiment* chosen = nullptr;
  if (argc > 1 && argv[1][0] != '-')
    chosen = checking_options([&] { return &find_named(commands, argv[1], "experiment"); });
  if (const auto code = parse_command_line(app, argc, argv)) return *code;
  if (chosen == nullptr) return kExitUsage;

  check_input_options(lab.input_options);
  check_distinct(files_of_video(lab.input), {lab.output});
  if (!lab.out.empty()) make_folder(lab.out);
  lab.input_options.notice = log_notice;
  lab.input_options.warning = log_warning;
  lab.input_options.max_frames = lab.frames;
  if (chosen->kind == Experiment::Kind::kTransmission) finish_on_stop();
  std::optional<Progress> bar;
  lab.progress = [&](size_t done, size_t all) {
    if (done == 0) bar.emplace("points");
    bar->update(static_cast<int64_t>(done), static_cast<double>(done) / static_cast<double>(all));
    if (done == all) bar.reset();
  };
  chosen->run(lab);
  return 0;
}

}  // namespace
}  // namespace wzvc

int main(int argc, char** argv) {
  return wzvc::run_program("wzlab", [&] { return wzvc::run(argc, argv); });
}
