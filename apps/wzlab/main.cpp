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
    command.add_option("input", lab.input, "The video to send.")->required();
    command
        .add_option(
            "-o,--output", lab.output,
            "Write the received video to this .y4m or .yuv file. Write - for standard output.")
        ->required();
    command.add_option("--ebn0", lab.ebn0, "The Eb/N0 of the channel, in dB.")
        ->required()
        ->transform(decimal())
        ->check(CLI::Range(-30.0, 100.0).description(""));
  } else {
    command
        .add_option("--out", lab.out,
                    "The folder for the CSV tables and SVG plots. A stopped run continues from it. "
                    "This option is required.")
        ->required();
    command.add_option(
        "--clips", lab.clip_paths,
        "Video files, or folders of video files. The default is the built-in test scene.");
    command.add_flag("--quick", lab.quick,
                     "Make a short run, whose error bars are wide or absent.");
  }
  command.add_option("--seed", lab.seed, "The seed of the random numbers. The default is 1.")
      ->transform(decimal());
  command
      .add_option("--threads", lab.threads,
                  "The number of threads. The default is one for each core.")
      ->transform(decimal())
      ->check(CLI::Range(1, 1024).description(""));
  command.add_option("--frames", lab.frames, "Use only the first N frames of each clip.")
      ->transform(decimal())
      ->check(CLI::Range(1, 1 << 30).description(""));
  command.add_option("--size", lab.input_options.size,
                     "The frame size of raw video: WxH, qcif or cif.");
  command.add_option("--fps", lab.input_options.rate, "The frame rate of raw video.");
  command.add_option("--pixel-format", lab.input_options.pixel_format,
                     "The layout of raw video, as for wzenc.");
  command.add_option("--stride", lab.input_options.stride,
                     "The number of bytes in a luma row, if the rows of raw video are padded.");
  command.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only results, warnings and errors.");
}

void add_code_options(CLI::App& command, Lab& lab) {
  command.add_option("--codes", lab.codes, "The codes to measure. The default is all of them.")
      ->delimiter(',')
      ->type_name("NAME,...")
      ->check(CLI::IsMember(code_names()));
  command
      .add_option("--length", lab.lengths,
                  "The lengths of the code blocks, in bits. The default is 396,1584,6336.")
      ->delimiter(',')
      ->type_name("N,...")
      ->transform(decimal())
      ->check(CLI::Range(16, 1 << 20).description(""));
  command
      .add_option(
          "--words", lab.words,
          "The number of code blocks at each point. By default they hold 158,400 bits in all.")
      ->transform(decimal())
      ->check(CLI::Range(1, 1 << 24).description(""));
}

int run(int argc, char** argv) {
  CLI::App app("Repeats the experiments of the papers that wzvc implements.", "wzlab");
  set_up_help(app, "`wzlab EXPERIMENT --help` lists the options of an experiment.");
  app.require_subcommand(1);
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
