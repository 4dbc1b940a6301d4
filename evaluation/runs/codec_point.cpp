#include "evaluation/runs/codec_point.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "evaluation/metrics/picture_quality.h"
#include "support/error.h"

namespace wzvc {
namespace {

using Json = nlohmann::json;

Arguments on_one_thread(const Arguments& options) {
  const bool chosen = std::ranges::any_of(
      options, [](const std::string& word) { return word.starts_with("--threads"); });
  return chosen ? options : options + Arguments{"--threads", "1"};
}

double number_in(const Json& object, const char* name, double otherwise = 0) {
  return object.contains(name) && object[name].is_number() ? object[name].get<double>() : otherwise;
}

FrameResult frame_from_stats(const Json& entry) {
  FrameResult frame;
  const Json& bits = entry.at("bits");
  frame.key = entry.at("type") == "key";
  for (const Json& part : bits) frame.bits += part.get<int64_t>();
  frame.key_bits = bits.value("key", int64_t{0});
  frame.syndrome_bits = bits.value("syndrome", int64_t{0});
  frame.check_bits = bits.value("check", int64_t{0});
  frame.ideal_bits = number_in(entry, "ideal_bits");
  frame.requests = entry.value("requests", 0);
  frame.words = entry.value("words", 0);
  frame.failed_words = entry.value("failed_words", 0);
  frame.seconds = number_in(entry, "seconds");
  frame.side_info_psnr = number_in(entry, "side_info_psnr", kNoValue);
  const std::vector<double> unfiltered = entry.value("unfiltered_mse", std::vector<double>());
  for (size_t p = 0; p < unfiltered.size(); ++p) frame.unfiltered_mse.at(p) = unfiltered[p];
  return frame;
}

/// Reads the file of wzdec --bit-plane-stats.
void read_bit_planes(const std::string& path, PointResult& result) {
  std::ifstream file(path);
  std::string line;
  for (getline(file, line); getline(file, line);) {
    std::ranges::replace(line, ',', ' ');
    BitPlaneResult row;
    int frame = 0;
    int plane = 0;
    double check_bits = 0;
    std::istringstream(line) >> frame >> plane >> row.band >> row.bit_plane >> row.bits >>
        row.ideal_bits >> row.requests >> check_bits;
    row.bits += check_bits;
    if (plane == 0) result.add_bit_plane(row);
  }
}

}  // namespace

Summary PointResult::summary(FrameSet set) const {
  Summary sum;
  std::array<double, 3> errors = {};
  double key_bits = 0;
  int wz_frames = 0;
  for (const FrameResult& frame : frames) {
    key_bits += static_cast<double>(frame.key_bits);
    if (set != FrameSet::kAll && frame.key != (set == FrameSet::kKey)) continue;
    ++sum.frames;
    for (size_t p = 0; p < errors.size(); ++p) {
      errors[p] += frame.mse[p];
      sum.psnr[p] += psnr(frame.mse[p]);
    }
    sum.ssim += frame.ssim;
    sum.ms_ssim += frame.ms_ssim;
    sum.ideal_kbps += frame.ideal_bits;
    sum.requests += frame.requests;
    sum.words += frame.words;
    sum.failed_words += frame.failed_words;
    if (!frame.key) {
      ++wz_frames;
      sum.side_info_psnr += frame.side_info_psnr;
    }
  }
  const double count = sum.frames > 0 ? sum.frames : kNoValue;
  for (size_t p = 0; p < errors.size(); ++p) {
    sum.psnr[p] /= count;
    sum.psnr_of_mean_mse[p] = psnr(errors[p] / count);
  }
  sum.ssim /= count;
  sum.ms_ssim /= count;
  sum.requests /= count;
  sum.side_info_psnr /= wz_frames > 0 ? wz_frames : kNoValue;

  double bits = 8 * static_cast<double>(stream_bytes);
  if (set != FrameSet::kAll) bits = set == FrameSet::kKey ? key_bits : bits - key_bits;
  const double to_kbps = frame_rate / static_cast<double>(frames.size()) / 1000;
  sum.kbps = bits * to_kbps;
  sum.ideal_kbps *= to_kbps;
  return sum;
}

void PointResult::add_bit_plane(const BitPlaneResult& more) {
  const auto same = std::ranges::find_if(bit_planes, [&](const BitPlaneResult& other) {
    return other.band == more.band && other.bit_plane == more.bit_plane;
  });
  if (same == bit_planes.end()) return bit_planes.push_back(more);
  same->bits += more.bits;
  same->ideal_bits += more.ideal_bits;
  same->requests += more.requests;
}

bool PointResult::is_filtered() const {
  return std::ranges::any_of(
      frames, [](const FrameResult& frame) { return !std::isnan(frame.unfiltered_mse[0]); });
}

PointResult PointResult::unfiltered() const {
  PointResult result = *this;
  for (FrameResult& frame : result.frames) {
    if (!std::isnan(frame.unfiltered_mse[0])) frame.mse = frame.unfiltered_mse;
  }
  return result;
}

PointResult run_codec_point(const Clip& clip, const Arguments& encoder_options,
                            const Arguments& decoder_options) {
  return run_codec_point(clip, encoder_options, decoder_options, TemporaryFolder());
}

PointResult run_codec_point(const Clip& clip, const Arguments& encoder_options,
                            const Arguments& decoder_options, const TemporaryFolder& folder) {
  // An uncompressed copy, so that every codec gets the same frames and is timed on the same
  // reading.
  const std::string source = folder / kSourceFile;
  save_clip(clip, source);
  const std::string buffer = folder / "buffer.wzb";
  const std::string stats_file = folder / "stats.json";

  PointResult result;
  result.frame_rate = clip.format.rate.value();
  const Arguments encode = {sibling_program("wzenc"), source, "-o", buffer, "--quiet"};
  result.encoder = run_checked(encode + on_one_thread(encoder_options)).time;
  // The anchors run within this program, so loading wzenc must not count either. The floor is for
  // clips so short that the difference is noise.
  const double loading = run_checked({sibling_program("wzenc"), "--version"}).time.cpu_seconds;
  result.encoder.cpu_seconds -= std::min(loading, result.encoder.cpu_seconds / 2);
  const Arguments decode = {sibling_program("wzdec"),
                            buffer,
                            "-o",
                            folder / kDecodedFile,
                            "--stats",
                            stats_file,
                            "--bit-plane-stats",
                            folder / "bit_planes.csv",
                            "--reference",
                            source,
                            "--quiet"};
  result.decoder = run_checked(decode + on_one_thread(decoder_options)).time;

  try {
    const Json stats = Json::parse(std::ifstream(stats_file));
    result.stream_bytes = stats.at("stream_bytes");
    result.delay_frames = number_in(stats, "delay_frames", kNoValue);
    for (const Json& entry : stats.at("frames")) result.frames.push_back(frame_from_stats(entry));
  } catch (const Json::exception& fault) {
    fail("cannot read wzdec's statistics ({}); use programs of one version", fault.what());
  }
  read_bit_planes(folder / "bit_planes.csv", result);
  measure_quality(folder, result.frames);
  return result;
}

Arguments quality_options(const Clip& clip, int quality) {
  Arguments options = {"-q", std::to_string(quality)};
  if (clip.conditions == nullptr) return options;
  return options + Arguments{"--key-qp", std::to_string(clip.conditions->key_qps.at(quality - 1))};
}

void measure_quality(const Frame& original, const Frame& picture, FrameResult& frame) {
  for (size_t p = 0; p < picture.planes.size(); ++p)
    frame.mse.at(p) = mean_squared_error(original.planes.at(p), picture.planes[p]);
  frame.ssim = ssim(original.luma(), picture.luma());
  frame.ms_ssim = ms_ssim(original.luma(), picture.luma());
}

void measure_quality(const TemporaryFolder& folder, std::vector<FrameResult>& frames) {
  const auto source = open_video(folder / kSourceFile);
  const auto decoded = open_video(folder / kDecodedFile);
  Frame original;
  Frame picture;
  for (FrameResult& frame : frames) {
    if (!source->read(original) || !decoded->read(picture))
      fail("the decoder wrote fewer than the {} frames that it counted", frames.size());
    measure_quality(original, picture, frame);
  }
  if (source->read(original)) fail("only {} of the clip's frames were decoded", frames.size());
}

}  // namespace wzvc
