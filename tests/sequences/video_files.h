#pragma once

#include <gtest/gtest.h>

#include "sequences/video_io.h"
#include "support/output_file.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {

struct Video {
  VideoFormat format;
  std::vector<Frame> frames;

  std::string bytes() const {
    std::string all;
    for (const Frame& frame : frames) {
      for (const Plane& plane : frame.planes) all.append(plane.values.begin(), plane.values.end());
    }
    return all;
  }
};

/// A fixture that writes and reads whole videos in a scratch folder.
class VideoFiles : public testing::Test {
 protected:
  std::filesystem::path file(const std::string& name, const std::string& bytes) {
    write_file(folder_ / name, bytes);
    return folder_ / name;
  }

  std::filesystem::path save(const std::string& name, const Video& video) {
    const auto writer = create_video(folder_ / name, video.format);
    for (const Frame& frame : video.frames) writer->write(frame);
    writer->commit();
    return folder_ / name;
  }

  Video load(const std::filesystem::path& path) {
    notices_.clear();
    options_.notice = [this](const std::string& notice) { notices_ += notice + "\n"; };
    const auto reader = open_video(path, options_);
    Video video = {reader->format(), {}};
    for (Frame frame; reader->read(frame);) video.frames.push_back(frame);
    return video;
  }

  ScratchFolder folder_;
  InputOptions options_;
  std::string notices_;  // Of the last load().
};

}  // namespace wzvc
