#include "evaluation/rd/json_files.h"

#include <nlohmann/json.hpp>

#include "evaluation/rd/curve_file.h"

namespace wzvc {
namespace {

using Json = nlohmann::ordered_json;

constexpr int kFormat = 1;

// One list of fields for each type drives both reading and writing.
template <class Visit>
void fields(Timing& time, Visit visit) {
  visit("seconds", time.seconds);
  visit("cpu_seconds", time.cpu_seconds);
}

template <class Visit>
void fields(FrameResult& frame, Visit visit) {
  visit("key", frame.key);
  visit("bits", frame.bits);
  visit("key_bits", frame.key_bits);
  visit("syndrome_bits", frame.syndrome_bits);
  visit("check_bits", frame.check_bits);
  visit("ideal_bits", frame.ideal_bits);
  visit("requests", frame.requests);
  visit("words", frame.words);
  visit("failed_words", frame.failed_words);
  visit("seconds", frame.seconds);
  visit("mse", frame.mse);
  visit("unfiltered_mse", frame.unfiltered_mse);
  visit("ssim", frame.ssim);
  visit("ms_ssim", frame.ms_ssim);
  visit("side_info_psnr", frame.side_info_psnr);
}

template <class Visit>
void fields(BitPlaneResult& row, Visit visit) {
  visit("band", row.band);
  visit("bit_plane", row.bit_plane);
  visit("bits", row.bits);
  visit("ideal_bits", row.ideal_bits);
  visit("requests", row.requests);
}

template <class Visit>
void fields(PointResult& result, Visit visit) {
  visit("stream_bytes", result.stream_bytes);
  visit("fps", result.frame_rate);
  visit("encoder", result.encoder);
  visit("decoder", result.decoder);
  visit("delay_frames", result.delay_frames);
  visit("frames", result.frames);
  visit("bit_planes", result.bit_planes);
}

template <class Visit>
void fields(Measurement& measurement, Visit visit) {
  visit("build", measurement.build);
  visit("result", measurement.result);
  visit("picture", measurement.picture);
}

template <class T>
constexpr bool kIsScalar = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;

template <class T>
Json to_json_value(T value) {
  Json json;
  if constexpr (kIsScalar<T>) {
    json = value;  // NaN becomes null.
  } else if constexpr (std::ranges::range<T>) {
    json = Json::array();
    for (const auto& item : value) json.push_back(to_json_value(item));
  } else {
    fields(value, [&](const char* name, const auto& field) { json[name] = to_json_value(field); });
  }
  return json;
}

/// Earlier versions did not store these.
bool may_be_absent(std::string_view name) {
  return name == "unfiltered_mse" || name == "delay_frames" || name == "ms_ssim" ||
         name == "bit_planes";
}

template <class T>
void read(const Json& json, T& value) {
  if constexpr (std::is_same_v<T, double>) {
    value = json.is_null() ? kNoValue : json.get<double>();
  } else if constexpr (std::is_same_v<T, int> || std::is_same_v<T, int64_t>) {
    value = static_cast<T>(json.get_ref<const Json::number_unsigned_t&>());
  } else if constexpr (kIsScalar<T>) {
    json.get_to(value);
  } else if constexpr (std::ranges::range<T>) {
    if constexpr (requires { value.resize(0); }) value.resize(json.size());
    for (size_t index = 0; index < value.size(); ++index) read(json.at(index), value[index]);
  } else {
    fields(value, [&](const char* name, auto& field) {
      if (json.contains(name) || !may_be_absent(name)) read(json.at(name), field);
    });
  }
}

std::string text_of(const Json& json) {
  return json.dump(-1, ' ', false, Json::error_handler_t::replace) + "\n";
}

Json point_json(const MeasuredPoint& point) {
  Json json = {{"point", point.job->point}};
  for (const FrameSet set : kFrameSets) {
    const Summary summary = point.result().summary(set);
    json[std::string(frame_set_name(set))] = {
        {"frames", summary.frames}, {"kbps", summary.kbps},
        {"psnr", summary.psnr},     {"psnr_of_mean_mse", summary.psnr_of_mean_mse},
        {"ssim", summary.ssim},     {"ms_ssim", summary.ms_ssim}};
  }
  json.update(to_json_value(point.result()));
  return json;
}

}  // namespace

std::string measurement_json(const Measurement& measurement) {
  Json json = {{"format", kFormat}};
  json.update(to_json_value(measurement));
  return text_of(json);
}

std::optional<Measurement> parse_measurement(std::string_view text) {
  try {
    const Json json = Json::parse(text);
    if (json.at("format") != kFormat) return {};
    Measurement measurement;
    read(json, measurement);
    if (!measurement.picture.starts_with("data:image/png;base64,")) return {};
    return measurement;
  } catch (const Json::exception&) {
    return {};
  }
}

std::string comparison_json(const Sweep& sweep, const Comparison& comparison) {
  Json json = {{"format", kFormat},
               {"command", shell_line(Arguments{"wzrd"} + sweep.arguments)},
               {"notes", comparison.notes},
               {"clips", Json::array()},
               {"bd", Json::array()}};
  for (const ClipResults& results : comparison.clips) {
    const Clip& clip = *results.clip;
    Json curves = Json::array();
    for (const MeasuredCurve& curve : results.measured) {
      Json points = Json::array();
      for (const MeasuredPoint& point : curve.points) points.push_back(point_json(point));
      curves.push_back({{"name", curve.name}, {"anchor", curve.is_anchor}, {"points", points}});
    }
    json["clips"].push_back({{"name", clip.name},
                             {"width", clip.format.width},
                             {"height", clip.format.height},
                             {"colour", clip.format.colour},
                             {"frames", clip.frames},
                             {"curves", curves}});
  }
  for (const BdRow& row : comparison.bd) {
    json["bd"].push_back({{"clip", row.clip},
                          {"frame_set", frame_set_name(row.frames)},
                          {"curve", row.curve},
                          {"against", row.anchor},
                          {"bd_rate", row.rate.value},
                          {"bd_psnr", row.psnr.value},
                          {"unfiltered_bd_rate", row.unfiltered_rate},
                          {"note", row.note()}});
  }
  return text_of(json);
}

}  // namespace wzvc
