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
  settings.option(
      "-q,--quality", "quality", "1..8",
      "The quality point. 1 gives the fewest bits, and 8 the best pictures. The default is 4.");
  settings.option(
      "--format", "format", "1|2|3",
      "The file format. Choose an older one for an older decoder. The default is the newest.");
  settings.option(
      "--key-qp", "key_qp", "1..51",
      "The H.264 quantisation parameter of the key frames. By default it follows from -q.");
  settings.option("--gop", "gop", "N|auto",
                  "The number of frames from one key frame to the next. With auto, the number "
                  "adapts to the video.");
  settings.flag("--luma-only", "luma_only", "true", "Leave out the colour.");
  settings.option("--code", "code", "NAME", listed("The Slepian-Wolf code", code_names()));
  settings.option("--domain", "domain", "transform|pixel",
                  "Quantise either DCT coefficients or pixels. The default is transform.");
  settings.flag("--no-feedback", "feedback", "false",
                "Code for storage or for a one-way link. The decoder then asks for nothing, and "
                "the output is the compressed video.");
  settings.option("--bitrate", "bitrate", "KBPS",
                  "Aim at this mean rate in kbit/s, instead of a quality point. This needs a link "
                  "or --no-feedback.");
  settings.option("--max-bitrate", "max_bitrate", "KBPS",
                  "Send at most this many kbit in any second. This needs a link or --no-feedback.");
  settings.option("--margin", "margin", "FACTOR",
                  "With --no-feedback, send syndromes and multiply their length by this factor. "
                  "With a larger factor, fewer code blocks fail.");
}

int run(int argc, char** argv) {
  EncodeJob job;
  std::string preset;
  std::string simd = "auto";
  CLI::App app("Encodes a video into a Wyner-Ziv buffer, or sends it live to a decoder.", "wzenc");
  set_up_help(app,
              "Examples:\n"
              "  wzenc clip.y4m --preset discover -q 6 -o clip.wzb\n"
              "  wzenc clip.y4m --preset sensor --no-feedback -o clip.wzb\n"
              "  wzenc - --preset live --bitrate 100 --connect viewer:5000 --key link.key");
  app.add_option("input", job.input,
                 "The video: Y4M, raw YUV, or any file that FFmpeg reads. Write - for standard "
                 "input, or scene: for the built-in test scene.")
      ->required();
  start_group(app, "Output");
  auto* output = app.add_option("-o,--output", job.output,
                                "Write the buffer to this file. A buffer holds every bit that a "
                                "decoder could ask for, so it is larger than the compressed video.")
                     ->type_name("BUFFER.wzb");
  app.add_option("--segment", job.segment,
                 "Start a new file after this many seconds. The name given to -o needs a counter "
                 "such as %03d, or strftime fields.")
      ->type_name("SECONDS")
      ->transform(decimal())
      ->check(CLI::Range(0.001, 1e9).description(""))
      ->needs(output);
  app.add_option("--stats", job.stats,
                 "Save the bits of each frame. On a link, also save its round trips and its delay.")
      ->type_name("FILE.json");
  add_link_arguments(app, job.link, "decoder", output);
  start_group(app, "Coding");
  app.add_option("--preset", preset,
                 "The settings to start from. Choose discover for the classic DISCOVER codec, "
                 "sensor for the fewest bits, or live for the least delay. The preset default "
                 "makes every second frame a key frame.")
      ->type_name("default|discover|sensor|live");
  SettingOptions settings(app, Side::kEncoder);
  add_settings(settings);
  start_group(app, "Input");
  InputOptions& input = job.input_options;
  app.add_option("--size", input.size, "The frame size of raw video.")->type_name("WxH|qcif|cif");
  app.add_option("--fps", input.rate, "The frame rate, such as 15 or 30000/1001.")
      ->type_name("RATE");
  app.add_option("--pixel-format", input.pixel_format,
                 "The layout of raw video, such as i420, nv12, yuyv or grey.")
      ->type_name("NAME");
  app.add_option("--stride", input.stride,
                 "The number of bytes in a luma row, if the rows of raw video are padded.")
      ->type_name("BYTES");
  app.add_option("--video-stream", input.video_stream,
                 "The video stream to take from a file that has several. The first is 0.")
      ->type_name("N");
  app.add_option("--frames", input.max_frames, "Encode only the first N frames.")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(int64_t{1}, int64_t{1} << 40).description(""));
  app.add_option("--frame-step", input.frame_step,
                 "Take only every Nth frame, and divide the frame rate by N.")
      ->type_name("N")
      ->transform(decimal())
      ->check(CLI::Range(1, kMaxFrameStep).description(""));
  start_group(app, "Running");
  add_threads_option(
      app, job.threads,
      "The number of threads. The default is 1. More threads delay the output by one mini-GOP.");
  add_simd_option(app, simd);
  app.add_flag_callback(
      "--quiet", [] { set_quiet(true); }, "Print only warnings and errors.");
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
