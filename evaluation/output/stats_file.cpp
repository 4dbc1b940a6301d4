#include "evaluation/output/stats_file.h"

#include <array>
#include <nlohmann/json.hpp>

#include "codec/frame/padding.h"
#include "evaluation/metrics/picture_quality.h"

namespace wzvc {

using Json = nlohmann::ordered_json;

FrameQuality measure_quality(const Frame& original, const Frame& decoded,
                             const FrameReport& report) {
  FrameQuality quality;
  for (size_t p = 0; p < std::min(original.planes.size(), decoded.planes.size()); ++p) {
    quality.errors.push_back(mean_squared_error(original.planes[p], decoded.planes[p]));
    if (!report.unfiltered) continue;
    const Plane& truth = original.planes[p];
    quality.unfiltered_errors.push_back(mean_squared_error(
        truth, resize_plane(report.unfiltered->planes[p], truth.width, truth.height)));
  }
  quality.ssim = ssim(original.luma(), decoded.luma());
  if (report.side_information.size() > 0) {
    quality.side_information_error = mean_squared_error(original.luma(), report.side_information);
  }
  return quality;
}

StatsFile::StatsFile(const std::filesystem::path& path, int delay_frames,
                     const std::optional<Recording>& recording)
    : file_(path, recording), delay_frames_(delay_frames) {
  file_.write(R"({"format":1,"frames":[)");
}

void StatsFile::add(const FrameReport& report, const std::optional<FrameQuality>& quality) {
  constexpr std::array<const char*, 4> kTypeNames = {"key", "wz", "lost", "dropped"};
  const FrameBits& bits = report.bits;
  Json frame = {{"index", report.display_number},
                {"type", kTypeNames.at(static_cast<size_t>(report.type))},
                {"qp", report.qp},
                {"bits",
                 {{"key", bits.key},
                  {"header", bits.header},
                  {"check", bits.check},
                  {"syndrome", bits.syndrome},
                  {"indices", bits.indices},
                  {"framing", bits.framing}}},
                {"ideal_bits", report.ideal_bits},
                {"requests", report.requests},
                {"seconds", report.seconds},
                {"words", report.code_blocks},
                {"failed_words", report.failed_code_blocks},
                {"failed_checks", report.failed_checks}};
  if (report.arrival) {
    frame["delay"] = seconds_since(*report.arrival);
    frame["waiting_seconds"] = report.waiting_seconds;
  }
  if (report.skips_model) frame["only_dequantised"] = true;
  if (report.timestamp) frame["timestamp"] = static_cast<double>(*report.timestamp) / 1e6;
  if (report.wall_clock) frame["wall_clock"] = static_cast<double>(*report.wall_clock) / 1000;
  if (quality) {
    for (const double error : quality->errors) frame["psnr"].push_back(psnr(error));
    frame["mse"] = quality->errors;
    if (!quality->unfiltered_errors.empty()) frame["unfiltered_mse"] = quality->unfiltered_errors;
    frame["ssim"] = quality->ssim;
    if (quality->side_information_error) {
      frame["side_info_psnr"] = psnr(*quality->side_information_error);
    }
  }
  file_.write((frames_++ == 0 ? "\n" : ",\n") + frame.dump());
  file_.flush_with_ending("\n]}\n");
}

void StatsFile::close(const VideoFormat& video, uint64_t stream_bytes, uint64_t header_bytes,
                      uint64_t trailer_bytes) {
  const Json totals = {{"video",
                        {{"width", video.width},
                         {"height", video.height},
                         {"fps", video.rate.value()},
                         {"frames", frames_}}},
                       {"delay_frames", delay_frames_},
                       {"stream_bytes", stream_bytes},
                       {"header_bits", 8 * header_bytes},
                       {"trailer_bits", 8 * trailer_bytes}};
  // Without its opening brace, the totals go on with the object that is open.
  file_.write("\n],\n" + totals.dump().substr(1) + "\n");
  file_.close();
}

}  // namespace wzvc
