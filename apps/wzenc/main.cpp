#include <fmt/ranges.h>

#include "apps/common/link_arguments.h"
#include "apps/common/setting_options.h"
#include "apps/wzenc/encode_job.h"
#include "codec/encoder/coding_header.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"
#include "support/files/output_path.h"
#include "support/names.h"
#include "support/simd.h"

namespace wzvc {
namespace {

void add_settings(SettingOptions& settings) {
  settings.option("-q,--quality", "quality", "1..8", "Quality point (4)");
  settings.option("--format", "format", "1|2|3", "File format, with its own presets (the newest)");
  settings.option("--key-qp", "key_qp", "1..51",
                  "QP of the key frames, in place of the point's own");
  settings.option("--gop", "gop", "N|auto", "Frames from one key frame to the next");
  settings.flag("--luma-only", "luma_only", "true", "Leave out the colour");
  settings.option("--code", "code", "NAME",
                  fmt::format("Slepian-Wolf code: {}", fmt::join(code_names(), ", ")));
  settings.option("--domain", "domain", "transform|pixel", "What is quantised");
  settings.flag(
      "--no-feedback", "feedback", "false",
      "Write a compact file that is the whole transmission, for storage or a one-way link");
  settings.option("--bitrate", "bitrate", "KBPS",
                  "On a link or with --no-feedback: keep to this many kbit/s, in place of -q");
  settings.option("--max-bitrate", "max_bitrate", "KBPS",
                  "On a link or with --no-feedback: never exceed this many kbit in any second");
  settings.option("--margin", "margin", "FACTOR",
                  "With --no-feedback: sends syndromes, with their bits scaled by this; more means "
                  "fewer failed code blocks");
}

int run(int argc, char** argv) {
  EncodeJob job;
  std::string preset;
  std::string simd = "auto";
  CLI::App app("Encodes video into a Wyner-Ziv buffer, or serves it live to a decoder.", "wzenc");
  app.set_version_flag("--version", version());
  app.add_option("input", job.input,
                 "Y4M, raw YUV or any video that FFmpeg reads; - for standard input; scene: for "
                 "the built-in scene")
      ->required();
  auto* output =
      app.add_option("-o,--output", job.output, "The buffer to write")->type_name("BUFFER.wzb");
  add_link_arguments(app, job.link, "decoder", output);
  app.add_option("--segment", job.segment,
                 "Start a new file after each so many seconds. The name needs a counter (%03d) or "
                 "strftime fields")
      ->type_name("SECONDS")
      ->transform(decimal())
      ->check(CLI::Range(0.001, 1e9).description(""))
      ->needs(output);
  app.add_option("--stats", job.stats,
                 "Save each frame's bytes and, on a link, round trips and delay")
      ->type_name("FILE.json");
  app.add_option("--preset", preset, "The settings to start from (default)")
      ->type_name("default|discover|sensor|live");
  SettingOptions settings(app, Side::kEncoder);
  add_settings(settings);
  InputOptions& input = job.input_options;
  app.add_option("--size", input.size, "Frame size of raw input")->type_name("WxH|qcif|cif");
  app.add_option("--fps", input.rate, "Frame rate, such as 15 or 30000/1001")->type_name("RATE");
  app.add_option("--pixel-format", input.pixel_format,
                 "Layout of raw input: i420, yv12, nv12, grey and others")
      ->type_name("NAME");
  app.add_option("--stride", input.stride,
                 "Bytes from one luma row to the next, if raw input has padded rows")
      ->type_name("BYTES");
  app.add_option("--video-stream", input.video_stream,
                 "Which video stream of a container to take, from 0 (FFmpeg's choice)")
      ->type_name("N");
  app.add_option("--frames", input.max_frames, "Encode only the first N frames")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(int64_t{1}, int64_t{1} << 40).description(""));
  app.add_option("--frame-step", input.frame_step,
                 "Take only every Nth frame, and divide the frame rate by N (1)")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(1, kMaxFrameStep).description(""));
  app.add_option("--threads", job.threads, "Threads; more than one adds a mini-GOP of delay (1)")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(1, 1024).description(""));
  app.add_option("--simd", simd,
                 fmt::format("SIMD target: auto, {}", fmt::join(simd_targets(), ", ")))
      ->type_name("NAME");
  app.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only warnings and errors");
  if (const auto code = parse_command_line(app, argc, argv)) return *code;

  if (job.output.empty() && !job.link.is_live()) {
    log_error("say where the result goes: -o BUFFER.wzb, --listen PORT or --connect HOST:PORT");
    return kExitUsage;
  }
  use_simd_target(simd);
  job.settings_up_to = [&](int format) {
    return load_preset(
        preset.empty() ? "default" : preset, [&](Settings& start) { settings.apply(start); },
        format);
  };
  job.settings = job.settings_up_to(kNewestFormat);
  if (preset.empty() && job.settings.encoder.pixel_domain) {
    log_notice("the pixel domain starts from --preset discover");
    preset = "discover";
    job.settings = job.settings_up_to(kNewestFormat);
  }
  if (app.count("--margin") > 0 && job.settings.encoder.feedback) {
    fail<UsageError>("--margin has no meaning with a feedback channel; add --no-feedback");
  }
  if (app.count("--quality") > 0 && app.count("--bitrate") > 0) {
    fail<UsageError>("--bitrate chooses the quality itself; leave out -q");
  }
  if (!job.link.is_live()) check_suits_buffer(job.settings.encoder);
  if (lower_case(job.output).ends_with(".wzs")) {
    fail<UsageError>("a .wzs stream comes from wzdec --save-stream; name the buffer .wzb");
  }
  auto inputs = files_of_video(job.input);
  inputs.insert(inputs.end(), {settings.config_file(), job.link.key_file});
  check_distinct(inputs, {job.output, job.stats});
  refuse_to_replace_video(job.stats, "the statistics", "{");
  refuse_to_replace_video(job.output, "the buffer", "WZB");
  check_link_arguments(app, job.link, {"--key", "--timeout"});
  input.luma_only = job.settings.encoder.luma_only;
  input.notice = log_notice;
  input.warning = log_warning;
  return run_job(job);
}

}  // namespace
}  // namespace wzvc

int main(int argc, char** argv) {
  return wzvc::run_program("wzenc", [=] { return wzvc::run(argc, argv); });
}
