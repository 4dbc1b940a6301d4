#include "apps/common/link_arguments.h"
#include "apps/common/setting_options.h"
#include "apps/wzdec/decode_job.h"
#include "codec/revisions/revision.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/error.h"
#include "support/files/output_path.h"
#include "support/simd.h"

namespace wzvc {
namespace {

void add_settings(SettingOptions& settings) {
  settings.option("--revision", "revision", "N",
                  "The decoder revision to use for a buffer or a link. The default is the newest.");
  settings.option(
      "--effort", "effort", "fast|full",
      "With fast, decoding takes much less time but needs more bits. The default is full.");
  settings.option("--side-info", "side_info", "NAME",
                  listed("The method that makes the side information", predictor_names()));
  settings.option("--noise-model", "noise_model", "NAME",
                  listed("The model of the errors in the side information", noise_model_names()));
  settings.option(
      "--source-model", "source_model", "NAME",
      listed("The model of the dependence between neighbouring bits", source_prior_names()));
  settings.option("--turbo-trellis", "turbo_trellis", "hyper|bit",
                  "The decoder of the pixel-domain turbo code. The default is hyper.");
  settings.option("--max-requests", "max_requests", "N",
                  "Make at most N round trips for any frame. Fewer round trips cost more bits.");
  settings.option("--round-trips", "round_trips", "N|auto",
                  "Make N round trips for a frame on average. With auto, make as many as a live "
                  "link has time for.");
  settings.option("--latency", "latency", "MS",
                  "On a link, keep the delay from capture to output under this many milliseconds. "
                  "If necessary, the encoder lowers the quality and then drops frames.");
}

/// What can be checked without the video's header.
void check_names(SettingOptions& options) {
  Settings trial = load_preset("default");
  options.apply(trial);
  find_revision(trial.decoder, {});
  find_predictor(trial.decoder.side_info);
  find_noise_model(trial.decoder.noise_model);
  find_source_prior(trial.decoder.source_model);
}

int run(int argc, char** argv) {
  DecodeJob job;
  std::string simd = "auto";
  CLI::App app("Decodes Wyner-Ziv video from a file or from a live link.", "wzdec");
  set_up_help(app,
              "Examples:\n"
              "  wzdec clip.wzb -o out.y4m --save-stream clip.wzs --reference clip.y4m\n"
              "  wzdec clip.wzs -o out.y4m\n"
              "  wzdec --listen 0.0.0.0:5000 --key link.key --latency 300 -o - | ffplay -");
  auto* file =
      app.add_option("input", job.input,
                     "A buffer (.wzb) or a received stream (.wzs). Write - for standard input.");
  start_group(app, "Output");
  app.add_option("-o,--output", job.output,
                 "Write the decoded video to this file. A .mkv file is lossless and keeps the time "
                 "stamps. Write - for Y4M on standard output.")
      ->type_name("OUT.y4m|.yuv|.mkv|.png|-");
  auto* stream = app.add_option("--save-stream", job.stream,
                                "Save the received stream. It holds only the bits that the decoder "
                                "asked for, and is the compressed video.")
                     ->type_name("STREAM.wzs");
  app.add_option("--save-keys", job.keys, "Save the key frames as an H.264 file.")
      ->type_name("KEYS.264");
  app.add_option("--segment", job.segment,
                 "Start a new stream after this many seconds. The name given to --save-stream "
                 "needs a counter such as %03d, or strftime fields.")
      ->type_name("SECONDS")
      ->transform(decimal())
      ->check(CLI::Range(0.001, 1e9).description(""))
      ->needs(stream);
  app.add_option("--start", job.start, "Begin the output at this time of a file.")
      ->type_name("SECONDS")
      ->transform(decimal())
      ->check(CLI::Range(0.0, 1e9).description(""))
      ->needs(file)
      ->excludes(stream)
      ->excludes("--save-keys");
  app.add_option("--frames", job.frames, "Stop after N frames.")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(int64_t{1}, int64_t{1} << 40).description(""))
      ->excludes(stream)
      ->excludes("--save-keys");
  add_link_arguments(app, job.link, "encoder", file);
  start_group(app, "Measuring");
  app.add_option(
         "--stats", job.stats,
         "Save the bits, requests and time of each frame. With --reference, also save its quality.")
      ->type_name("FILE.json");
  app.add_option("--bit-plane-stats", job.bit_plane_stats,
                 "Save the bits and requests of each frame, band and bit plane.")
      ->type_name("FILE.csv");
  app.add_option(
         "--reference", job.reference,
         "The original video, from which PSNR and SSIM are measured. The decoding does not use it.")
      ->type_name("VIDEO");
  app.add_option("--pixel-format", job.reference_format,
                 "The layout of a raw reference, as for wzenc.")
      ->type_name("NAME")
      ->needs("--reference");
  app.add_option("--stride", job.reference_stride,
                 "The number of bytes in a luma row of a raw reference, as for wzenc.")
      ->type_name("BYTES")
      ->needs("--reference");
  app.add_option("--inspect", job.inspect,
                 "Draw the side information, motion, uncertainty and bits of each frame as PNG "
                 "files in this folder.")
      ->type_name("DIR")
      ->excludes("--start");
  app.add_option("--write-samples", job.samples,
                 "Save training samples for scripts/train. This needs --reference.")
      ->type_name("FILE")
      ->needs("--reference")
      ->excludes("--inspect")
      ->excludes("--start");
  app.add_option_function<std::string>(
         "--samples-of",
         [&](const std::string& name) {
           using enum SampleWriter::Task;
           job.samples_of = name == "noise"      ? kNoise
                            : name == "enhancer" ? kPostFilter
                                                 : kReconstruction;
         },
         "Save the samples of only one network. The enhancer is the post-filter.")
      ->type_name("noise|enhancer|reconstruction")
      ->check(CLI::IsMember({"noise", "enhancer", "reconstruction"}).description(""))
      ->needs("--write-samples");
  start_group(app, "Decoding");
  SettingOptions settings(app, Side::kDecoder);
  add_settings(settings);
  app.add_option("--view", job.views,
                 "Use another camera's decoded video of the same scene to save bits. You may "
                 "repeat this option.")
      ->type_name("VIDEO")
      ->allow_extra_args(false);
  app.add_flag("--conceal", job.setup.conceal,
               "If the file is damaged, continue from the next intact key frame.")
      ->excludes(stream)
      ->excludes("--connect")
      ->excludes("--listen");
  start_group(app, "Running");
  add_threads_option(app, job.setup.threads,
                     "The number of threads. The default is one for each core.");
  add_simd_option(app, simd);
  app.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only warnings and errors.");
  if (const auto code = parse_command_line(app, argc, argv)) return *code;

  if (job.input.empty() && !job.link.is_live()) {
    log_error("say what to decode: a .wzb or .wzs file, --connect HOST:PORT or --listen PORT");
    return kExitUsage;
  }
  if (job.output.empty() && job.stream.empty() && job.keys.empty() && job.stats.empty() &&
      job.bit_plane_stats.empty() && job.reference.empty() && job.inspect.empty()) {
    log_error("say where the video goes: -o OUT.y4m, -o OUT.yuv or -o -");
    return kExitUsage;
  }
  use_simd_target(simd);
  auto inputs = files_of_video(job.reference);
  inputs.insert(inputs.end(), {job.input, settings.config_file(), job.link.key_file});
  inputs.insert(inputs.end(), job.views.begin(), job.views.end());
  if (std::ranges::count(inputs, "-") > 1)
    fail<UsageError>("only one input can be standard input; use a named pipe for the others");
  check_distinct(inputs,
                 {job.output, job.stream, job.keys, job.stats, job.bit_plane_stats, job.samples});
  check_names(settings);
  check_link_arguments(app, job.link, {"--key", "--timeout", "--latency"});
  job.setup.timeout = job.link.timeout;
  if (app.count("--latency") > 0)
    job.setup.log = [](LogLevel, const std::string& text) { log_warning(text); };
  check_files(job);
  job.override_settings = [&](Settings& preset) { settings.apply(preset); };
  return run_job(job);
}

}  // namespace
}  // namespace wzvc

int main(int argc, char** argv) {
  return wzvc::run_program("wzdec", [=] { return wzvc::run(argc, argv); });
}
