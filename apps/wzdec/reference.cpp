#include "apps/wzdec/reference.h"

#include <climits>
#include <future>

#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "sequences/description.h"
#include "sequences/scene.h"
#include "support/stop.h"

namespace wzvc {

Reference::Reference(const DecodeJob& job, const VideoFormat& video) : path_(job.reference) {
  const std::string size = fmt::format("{}x{}", video.width, video.height);
  InputOptions options;
  options.luma_only = !video.colour;
  options.pixel_format = job.reference_format;
  options.stride = job.reference_stride;
  options.warning = log_warning;
  options.notice = [this](const std::string& notice) {
    // The reader's notice of an assumed rate advises --fps, which wzdec does not have.
    if (!notice.ends_with("--fps sets another rate")) return log_notice(notice);
    states_rate_ = notice.find("from its name") != std::string::npos;
  };
  if (names_scene(path_)) options.max_frames = INT_MAX;
  // A pipe cannot be opened a second time, so it is given the size at once.
  if (names_scene(path_) || names_a_pipe(path_)) options.size = size;
  try {
    reader_ = open_video(path_, options);
  } catch (const Error&) {
    if (!options.size.empty()) throw;
    // A raw file does not say its size, but it must be that of the video.
    options.size = size;
    reader_ = open_video(path_, options);
  }
  const VideoFormat& own = reader_->format();
  if (own.width != video.width || own.height != video.height) {
    fail("the reference '{}' is {}x{}, and the video is {}x{}; name the file that was encoded",
         path_, own.width, own.height, video.width, video.height);
  }
}

void Reference::check_format(const VideoFormat& video) const {
  const VideoFormat& own = reader_->format();
  if (states_rate_ && !names_scene(path_) && own.rate.value() != video.rate.value()) {
    warn(fmt::format("has {} frames a second, and the video has {}", rate_text(own.rate),
                     rate_text(video.rate)));
  }
  const bool is_full = own.range == SampleRange::kFull;
  if (is_full != (video.range == SampleRange::kFull)) {
    warn(is_full ? "is marked as full range, and the video is not"
                 : "is not marked as full range, and the video is");
  }
}

void Reference::check_end() {
  if (names_scene(path_)) return;
  std::future<bool> has_more = std::async(std::launch::async, [this] {
    try {
      return reader_->read(frame_);
    } catch (const Error&) {
      return false;
    }
  });
  // A pipe may stay open without another frame. A stop ends the wait for it.
  if (names_a_pipe(path_) &&
      has_more.wait_for(std::chrono::seconds(1)) != std::future_status::ready) {
    request_stop();
  }
  if (has_more.get()) warn(fmt::format("is longer than the video's {} frames", frames_));
}

const Frame* Reference::next() {
  ++frames_;
  try {
    if (reader_->read(frame_)) return &frame_;
  } catch (const Error&) {
    if (!stop_requested()) throw;
  }
  if (stop_requested()) return nullptr;
  fail("the reference '{}' ends before the video does; name the file that was encoded", path_);
}

std::vector<Frame> Reference::rest() {
  std::vector<Frame> frames;
  while (reader_->read(frame_)) frames.push_back(frame_);
  return frames;
}

void Reference::warn(const std::string& difference) const {
  log_warning(fmt::format(
      "the reference '{}' {}; the PSNR is wrong unless these are the frames that were encoded",
      path_, difference));
}

}  // namespace wzvc
