#include "evaluation/rd/sweep.h"

#include <algorithm>
#include <set>

#include "config/settings.h"
#include "evaluation/output/escape.h"
#include "evaluation/rd/anchor_jobs.h"
#include "evaluation/rd/curve_file.h"
#include "evaluation/rd/sweep_values.h"
#include "evaluation/runs/digest.h"
#include "evaluation/runs/standard_clip.h"
#include "sequences/description.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

constexpr size_t kMaxCurves = 1000;

void apply_test_conditions(const SweepChoices& choices, Clip& clip, const Notify& notify) {
  if (clip.conditions == nullptr) return;
  if (!choices.contains("colour")) clip.drop_colour();
  // An odd count, so that GOP 2 ends on a key frame.
  if (!choices.contains("frames")) clip.shorten(std::min(kStandardFrames, (clip.frames - 1) | 1));
  notify(
      fmt::format("{}: by its name a standard clip, so {} frames, {} and DISCOVER's key-frame QPs; "
                  "--no-test-conditions turns that off",
                  clip.name, clip.frames, clip.format.colour ? "colour" : "luma only"));
}

std::vector<Clip> open_clips(const SweepChoices& choices, const InputOptions& input,
                             bool test_conditions, const Notify& warn) {
  std::vector<Clip> clips;
  std::set<std::string> file_names;
  for (const fs::path path : values_of(choices, kClipsOption)) {
    for (const fs::path& video :
         fs::is_directory(path) ? videos_in(path, warn) : std::vector{path}) {
      Clip& clip = clips.emplace_back(open_clip(video, input));
      // Plots are named after their clips, so no two names may come out alike.
      const std::string name = clip.name = printable(clip.name);
      for (int copy = 2; !file_names.insert(lower_case(escape_file_name(clip.name))).second; ++copy)
        clip.name = fmt::format("{}-{}", copy, name);
      if (clip.name != name) {
        warn(fmt::format("'{}' is called '{}' in the results, since another clip has its name",
                         video.string(), clip.name));
      }
      if (test_conditions) recognise_standard_clip(clip, input.max_frames, warn);
      if (clip.frames < input.max_frames) {
        warn(fmt::format("{} has only {} of the {} frames asked for", clip.name, clip.frames,
                         input.max_frames));
      }
      apply_test_conditions(choices, clip, input.notice);
    }
  }
  return clips;
}

/// The label and options of one curve of our codec, or the part of them that one choice adds.
struct Variant {
  std::string label;
  Arguments encoder;
  Arguments decoder;
  int gop = 0;
};

/// Replaces `variants` by their Cartesian product with `additions`.
void multiply(std::vector<Variant>& variants, const std::vector<Variant>& additions) {
  if (additions.empty()) return;
  if (variants.size() * additions.size() > kMaxCurves)
    fail("the sweep has over {} curves for each clip; vary fewer settings at once", kMaxCurves);
  std::vector<Variant> product;
  for (const Variant& variant : variants) {
    for (const Variant& more : additions) {
      product.push_back({variant.label + (more.label.empty() ? "" : " ") + more.label,
                         variant.encoder + more.encoder, variant.decoder + more.decoder,
                         std::max(variant.gop, more.gop)});
    }
  }
  variants = std::move(product);
}

/// Refuses a wrong value now, and not once for each job.
void check_setting(Side side, const std::string& key, const std::string& value) {
  Settings settings = load_preset("default");
  apply_setting(settings, side, key, value);
  find_code(settings.encoder.code);
}

/// `varied` holds the keys of the earlier assignments, and gains this one's.
std::vector<Variant> variants_of_setting(const std::string& assignment,
                                         std::set<std::string>& varied) {
  const size_t equals = assignment.find('=');
  if (equals == std::string::npos)
    fail("--vary '{}' has no '='; write it like code=ldpca,turbo", assignment);
  std::string key = assignment.substr(0, equals);
  std::ranges::replace(key, '-', '_');
  const Words known = setting_names(Side::kEncoder) + setting_names(Side::kDecoder);
  if (std::ranges::count(known, key) == 0) fail_unknown("setting", key, known);
  if (key == "quality" || key == "gop") fail("use --{0} in place of --vary {0}", key);
  if (!varied.insert(key).second)
    fail("--vary names {0} twice; list all its values at once, as in {0}=A,B", key);
  const bool in_decoder = std::ranges::count(setting_names(Side::kDecoder), key) > 0;

  std::vector<Variant> variants;
  for (const std::string& value : items_of({assignment.substr(equals + 1)})) {
    check_setting(in_decoder ? Side::kDecoder : Side::kEncoder, key, value);
    Variant& variant = variants.emplace_back();
    variant.label = fmt::format("{}={}", key, value);
    (in_decoder ? variant.decoder : variant.encoder) = {"--set", variant.label};
  }
  return variants;
}

std::vector<Variant> codec_variants(const SweepChoices& choices) {
  std::vector<Variant> variants = {{"wzvc", split_arguments(value_of(choices, "encoder-options")),
                                    split_arguments(value_of(choices, "decoder-options"))}};
  if (choices.contains("config")) {
    const Arguments config = {"--config", value_of(choices, "config")};
    multiply(variants, {{"", config, config}});
  }
  std::vector<Variant> presets;
  for (const std::string& preset : items_of(values_of(choices, "preset")))
    presets.push_back({load_preset(preset).preset, {"--preset", preset}, {}});
  multiply(variants, presets);
  std::vector<Variant> gops;
  for (const std::string& gop : items_of(values_of(choices, "gop"))) {
    check_setting(Side::kEncoder, "gop", gop);
    gops.push_back({"GOP " + gop,
                    {"--gop", gop},
                    {},
                    gop == "auto" ? 2 : std::max(parse_integer(gop).value_or(2), 2)});
  }
  multiply(variants, gops);
  std::set<std::string> varied;
  for (const std::string& assignment : values_of(choices, "vary"))
    multiply(variants, variants_of_setting(assignment, varied));
  Variant with_views = {"with other view", {}, {}};
  for (const std::string& view : values_of(choices, "view"))
    with_views.decoder = with_views.decoder + Arguments{"--view", view};
  if (choices.contains("view")) multiply(variants, {Variant(), with_views});
  return variants;
}

/// Whether the user's options choose key-frame QPs, which then override the test conditions.
bool sets_key_qp(const Arguments& options) {
  return std::ranges::any_of(options, [&](const std::string& word) {
    const bool is_config = &word != options.data() && (&word)[-1] == "--config";
    return word.starts_with("--key-qp") ||
           (is_config ? bytes_of(word) : word).find("key_qp") != std::string::npos;
  });
}

/// Converts an overlay's rates to kbit/s at the clip's size and frame rate.
void convert_rates(Curve& curve, const Clip& clip, const fs::path& path, Sweep& sweep) {
  if (curve.unit == RateUnit::kKbps) return;
  if (curve.unit == RateUnit::kBits) {
    fail("'{}' gives sizes, and not how many frames they are of; give kbps, bpp or bits/frame",
         path.string());
  }
  const VideoFormat& format = clip.format;
  const double pixels =
      curve.unit == RateUnit::kBitsPerPixel ? 1.0 * format.width * format.height : 1;
  for (RdPoint& point : curve.points) point.rate *= pixels * format.rate.value() / 1000;
  const std::string warning = fmt::format(
      "'{}': {} are converted to kbit/s for {}, at {}x{} and {} Hz", path.string(),
      rate_unit_name(curve.unit), clip.name, format.width, format.height, rate_text(format.rate));
  if (std::ranges::count(sweep.warnings, warning) == 0) sweep.warnings.push_back(warning);
  curve.unit = RateUnit::kKbps;
}

bool is_curve_of(const Curve& curve, const Clip& clip) {
  const std::string wanted = lower_case(curve.clip);
  return wanted.empty() || (clip.conditions != nullptr && clip.conditions->clip == wanted) ||
         lower_case(clip.name) == wanted || lower_case(clip.path.filename().string()) == wanted;
}

void add_overlay(const fs::path& path, Sweep& sweep) {
  const CurveFile file = read_curves(path);
  if (const std::string& measure = file.curves[0].measure; measure != kPsnr) {
    fail(
        "'{0}' gives {1}, but a sweep is compared in PSNR; add a column 'psnr', or compare two "
        "files in {1} with --bd",
        path.string(), measure);
  }
  sweep.warnings = sweep.warnings + file.warnings;
  std::vector<Curve> unused;
  for (const Curve& curve : file.curves) {
    if (curve.clip.empty() && sweep.clips.size() > 1)
      fail("'{}' does not say which clip its points are of; add a column 'clip'", path.string());
    const size_t before = sweep.overlays.size();
    for (const Clip& clip : sweep.clips) {
      if (!is_curve_of(curve, clip)) continue;
      Curve& overlay = sweep.overlays.emplace_back(curve);
      overlay.clip = clip.name;
      convert_rates(overlay, clip, path, sweep);
    }
    if (sweep.overlays.size() == before) unused.push_back(curve);
  }
  if (unused.size() == file.curves.size()) {
    fail("'{}' has no points for any of the clips; its column 'clip' must give a name such as '{}'",
         path.string(), sweep.clips[0].name);
  }
  if (!unused.empty()) {
    sweep.warnings.push_back(
        fmt::format("'{}': leaving out the curves of clips that are not in the sweep: {}",
                    path.string(), describe_curves(unused)));
  }
}

/// A misspelt name would otherwise change nothing, in silence.
void check_curve_names(Sweep& sweep) {
  std::set<std::string> names = {kPublishedCurve};
  for (const Job& job : sweep.jobs) names.insert(job.curve);
  for (const Curve& overlay : sweep.overlays) names.insert(overlay.name);
  std::set<std::string> shown;
  for (const std::string& name : names) {
    if (!shown.insert(sweep.presentation.label_of(name)).second)
      fail<UsageError>("two curves would be called '{}'; give them different labels",
                       sweep.presentation.label_of(name));
  }
  for (const auto& [name, label] : sweep.presentation.labels) {
    if (!names.contains(name))
      checking_options([&, &name = name] {
        fail_unknown("curve", name, {names.begin(), names.end()});
      });
  }
  for (const std::string& text : sweep.presentation.drawn) {
    Presentation one;
    one.drawn = {text};
    if (std::ranges::none_of(names,
                             [&](const std::string& name) { return one.draws(name, false); }))
      checking_options([&] { fail_unknown("curve", text, {names.begin(), names.end()}); });
  }
}

struct CurvePlan {
  std::vector<int> qualities;
  int shown_quality = 0;
  std::vector<Variant> variants;
  std::vector<Job> anchor_jobs;
  bool test_conditions = true;
  InputOptions input;
};

/// All that follows from the options alone, before any file is opened.
CurvePlan plan_curves(const SweepChoices& choices, const Notify& warn) {
  CurvePlan plan;
  plan.qualities = numbers_of(choices, "quality", 8, {1, 2, 3, 4, 5, 6, 7, 8});
  std::ranges::sort(plan.qualities);
  plan.shown_quality =
      number_of(choices, "show", 8, plan.qualities[(plan.qualities.size() - 1) / 2]);
  if (std::ranges::count(plan.qualities, plan.shown_quality) == 0)
    fail("--show {} is not among --quality", plan.shown_quality);
  plan.variants = codec_variants(choices);
  plan.anchor_jobs = anchor_jobs(choices, warn);
  // DISCOVER's conditions are not how anyone runs x264's presets.
  const auto is_as_run = [](const Job& job) { return job.anchor->anchor.is_as_run(); };
  plan.test_conditions =
      !choices.contains("no-test-conditions") &&
      (plan.anchor_jobs.empty() || !std::ranges::all_of(plan.anchor_jobs, is_as_run));
  if (choices.contains("luma-only") && choices.contains("colour"))
    fail("--luma-only contradicts --colour; give one of them");
  plan.input.size = value_of(choices, "size");
  plan.input.rate = value_of(choices, "fps");
  plan.input.pixel_format = value_of(choices, "pixel-format");
  plan.input.stride = value_of(choices, "stride");
  plan.input.max_frames = number_of(choices, "frames", 1 << 30, 0);
  plan.input.frame_step = number_of(choices, "frame-step", kMaxFrameStep, 1);
  if (choices.contains("view") && plan.input.frame_step > 1)
    fail("--frame-step would put the clip out of step with --view; thin out both videos first");
  plan.input.luma_only = choices.contains("luma-only");
  check_input_options(plan.input);
  return plan;
}

}  // namespace

std::vector<fs::path> config_files(const Job& job) {
  std::vector<fs::path> files;
  for (const Arguments* options : {&job.encoder, &job.decoder}) {
    for (size_t k = 0; k < options->size(); ++k) {
      const std::string& word = (*options)[k];
      if (k > 0 && ((*options)[k - 1] == "--config" || (*options)[k - 1] == "--view"))
        files.emplace_back(word);
      if (word.starts_with("--config=")) files.emplace_back(word.substr(word.find('=') + 1));
    }
  }
  return files;
}

BdMethod chosen_bd_method(const SweepChoices& choices) {
  const std::string name = value_of(choices, "bd-method");
  if (name == "cubic") return BdMethod::kCubic;
  if (!name.empty() && name != "piecewise")
    checking_options([&] { fail_unknown("BD method", name, {"piecewise", "cubic"}); });
  return BdMethod::kPiecewise;
}

Sweep plan_sweep(const SweepChoices& choices, const Notify& notify) {
  Sweep sweep;
  sweep.arguments = sweep_arguments(choices);
  sweep.out = value_of(choices, "out");
  sweep.method = chosen_bd_method(choices);
  const Words qualities = {"y", "yuv", "ssim", "ms-ssim"};
  const std::string quality =
      choices.contains("bd-quality") ? value_of(choices, "bd-quality") : "y";
  const auto found = std::ranges::find(qualities, quality);
  if (found == qualities.end())
    checking_options([&] { fail_unknown("BD quality", quality, qualities); });
  sweep.quality = static_cast<BdQuality>(found - qualities.begin());
  sweep.presentation = checking_options([&] { return Presentation(choices); });
  const Notify warn = [&](const std::string& text) { sweep.warnings.push_back(text); };
  CurvePlan plan = checking_options([&] { return plan_curves(choices, warn); });
  sweep.shown_point = fmt::format("Q{}", plan.shown_quality);

  plan.input.notice = notify;
  plan.input.warning = warn;
  sweep.clips = open_clips(choices, plan.input, plan.test_conditions, warn);
  if (choices.contains("view") && sweep.clips.size() > 1)
    fail<UsageError>("--view belongs to one clip; name only that clip");
  for (size_t index = 0; index < sweep.clips.size(); ++index) {
    for (const Variant& variant : plan.variants) {
      Clip clip = sweep.clips[index];
      const bool own_key_qp = sets_key_qp(variant.encoder);
      if (own_key_qp) clip.conditions = nullptr;
      for (const int point : plan.qualities) {
        sweep.jobs.push_back({index, variant.label, fmt::format("Q{}", point), std::nullopt,
                              quality_options(clip, point) + variant.encoder, variant.decoder,
                              own_key_qp, variant.gop});
      }
    }
    for (const Job& job : plan.anchor_jobs) sweep.jobs.emplace_back(job).clip = index;
  }
  for (const std::string& path : values_of(choices, "overlay")) add_overlay(path, sweep);
  check_curve_names(sweep);
  return sweep;
}

}  // namespace wzvc
