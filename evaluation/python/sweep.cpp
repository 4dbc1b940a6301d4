// A sweep of wzrd whose own curves are measured in this process, so that they can call Python.

#include "api/python/decoding.h"
#include "api/python/module.h"
#include "api/views.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/output/png.h"
#include "evaluation/output/stats_file.h"
#include "evaluation/rd/curve_file.h"
#include "evaluation/rd/report.h"
#include "support/names.h"
#include "wzvc/encoder_end.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// A curve's name, its side_info and its noise_model.
using OwnCurve = std::tuple<std::string, py::object, py::object>;

/// The job's arguments for wzenc, as the library takes them.
EncoderSetup setup_of(const Job& job, const Clip& clip, const Options& more) {
  EncoderSetup setup = {.video = info_of(clip.format), .medium = Medium::kFile};
  for (size_t k = 0; k + 1 < job.encoder.size(); k += 2) {
    const std::string& value = job.encoder[k + 1];
    if (job.encoder[k] == "--preset") {
      setup.preset = value;
    } else {
      setup.options.emplace_back(job.encoder[k] == "-q" ? "quality" : job.encoder[k].substr(2),
                                 value);
    }
  }
  setup.options.insert(setup.options.end(), more.begin(), more.end());
  return setup;
}

std::string encode_clip(const EncoderSetup& setup, const Clip& clip,
                        std::span<const Frame> frames) {
  const GilReleased unlocked;
  EncoderEnd encoder = EncoderEnd::with_description(setup, description_of(clip.format));
  for (const Frame& frame : frames) std::ignore = encoder.push(view_of(frame));
  encoder.finish();
  const std::vector<uint8_t> buffer = encoder.pull();
  return {buffer.begin(), buffer.end()};
}

void add_frame(const Frame& original, const PictureDetails& picture, PointResult& result) {
  const FrameReport& report = picture.report;
  FrameResult frame = {.key = report.type == PictureType::kKey,
                       .bits = static_cast<int64_t>(report.bits.total()),
                       .key_bits = static_cast<int64_t>(report.bits.key),
                       .syndrome_bits = static_cast<int64_t>(report.bits.syndrome),
                       .check_bits = static_cast<int64_t>(report.bits.check),
                       .ideal_bits = report.ideal_bits,
                       .requests = report.requests,
                       .words = report.code_blocks,
                       .failed_words = report.failed_code_blocks,
                       .seconds = report.seconds};
  measure_quality(original, picture.frame, frame);
  const FrameQuality quality = measure_quality(original, picture.frame, report);
  std::ranges::copy(quality.unfiltered_errors, frame.unfiltered_mse.begin());
  if (quality.side_information_error) frame.side_info_psnr = psnr(*quality.side_information_error);
  result.frames.push_back(frame);
  for (const CodeBlockReport& row : report.code_block_reports) {
    if (row.plane > 0) continue;
    result.add_bit_plane({row.band, row.bit_plane,
                          static_cast<double>(row.syndrome_bits + row.check_bits), row.ideal_bits,
                          static_cast<double>(row.requests)});
  }
}

Measurement measure_own(const Job& job, const Clip& clip, const OwnCurve& curve,
                        const Options& encoding, const Options& decoding) {
  const std::vector<Frame> frames = load_frames(clip);
  Measurement measurement;
  PointResult& result = measurement.result;
  result.frame_rate = clip.format.rate.value();
  // Times that include Python would not compare with the anchors'.
  result.encoder = result.decoder = {kNoValue, kNoValue};
  const auto& [name, side_info, noise_model] = curve;
  const bool calls_python = !side_info.is_none() || !noise_model.is_none();
  Decoding decoder({.options = decoding,
                    .threads = calls_python ? 0 : DecoderSetup::kEveryCore,
                    .keep_stream = true},
                   side_info, noise_model, py::list());
  decoder.run(encode_clip(setup_of(job, clip, encoding), clip, frames),
              [&](const DecodedPicture& picture) {
                const PictureDetails& details = details_of(picture);
                if (std::ssize(result.frames) == shown_frame(clip))
                  measurement.picture = png_data_url(details.frame, clip.format.range);
                add_frame(frames.at(result.frames.size()), details, result);
              });
  result.stream_bytes = std::ssize(decoder.end().pull_stream());
  result.delay_frames = decoder.end().delay_frames();
  return measurement;
}

/// Refuses the options of wzrd that choose how its programs are run.
void check_choices(const SweepChoices& choices) {
  for (const auto& [name, values] : choices) {
    const SweepOption& option = checking_options([&, &name = name]() -> const SweepOption& {
      return find_named(sweep_options(), name, "option");
    });
    const bool has_one_curve =
        std::ranges::count(std::array{"vary", "encoder-options", "decoder-options", "config",
                                      "view", "label", "draw"},
                           name) == 0 &&
        (name != "gop" || (values.size() == 1 && split_list(values[0]).size() == 1));
    if (!has_one_curve)
      fail<UsageError>(
          "sweep() does not take the option '{}' in this form; give settings as keyword arguments",
          name);
    if (values.empty() && option.form != SweepOption::Form::kFlag)
      fail<UsageError>("the option '{}' needs a value", name);
  }
}

/// Returns the clip, the frames, the curve, its anchor, the BD-rate and the BD-PSNR of each BD row.
py::list run_sweep(const SweepChoices& choices, const std::vector<OwnCurve>& curves,
                   const py::dict& settings, const py::function& log) {
  Options encoding;
  Options decoding;
  for (const auto& [key, value] : settings.cast<std::map<std::string, std::string>>())
    (std::ranges::count(setting_names(Side::kDecoder), key) > 0 ? decoding : encoding)
        .emplace_back(key, value);
  check_choices(choices);
  Sweep sweep = plan_sweep(choices, [&](const std::string& text) { call(log, text_of(text)); });
  make_folder(sweep.out);
  const std::vector<Job> planned = std::exchange(sweep.jobs, {});
  Measurements measurements;
  for (const OwnCurve& curve : curves) {
    for (Job job : planned) {
      if (job.anchor) continue;
      job.curve = std::get<0>(curve);
      job.origin = job.point + ", by wzvc.sweep() in Python";
      job.has_own_key_qp = settings.contains("key_qp") || settings.contains("key_qps");
      if (settings.contains("key_qps")) job.encoder = job.encoder + Arguments{"--key-qp", "auto"};
      measurements.emplace_back(measure_own(job, sweep.clips[job.clip], curve, encoding, decoding));
      sweep.jobs.push_back(std::move(job));
    }
  }
  for (const Job& job : planned) {
    if (!job.anchor) continue;
    check_signals();
    const GilReleased unlocked;
    measurements.emplace_back(measure(sweep, job));
    sweep.jobs.push_back(job);
  }
  Comparison comparison = compare(sweep, measurements);
  comparison.notes = sweep.warnings + comparison.notes;
  write_results(sweep, comparison);
  py::list rows;
  for (const BdRow& row : comparison.bd) {
    rows.append(py::make_tuple(text_of(row.clip), frame_set_name(row.frames), text_of(row.curve),
                               text_of(row.anchor), row.rate.value, row.psnr.value));
  }
  return rows;
}

}  // namespace

void bind_sweep(py::module_& module) {
  module.def("sweep", run_sweep);
}

}  // namespace wzvc
