#pragma once

#include <gmock/gmock.h>

#include "sequences/scene.h"
#include "support/error.h"
#include "tests/sequences/video_files.h"

namespace wzvc {

/// FFmpeg's programs make files from in.y4m, which holds `video_`, and judge the results.
class Ffmpeg : public VideoFiles {
 protected:
  void SetUp() override {
    if (std::system("command -v ffmpeg >/dev/null") != 0) GTEST_SKIP() << "needs ffmpeg";
    make_source(6);
  }

  void make_source(int frames, int width = 48, int height = 32) {
    video_ = {{.width = width, .height = height, .rate = {30000, 1001}, .aspect = {1, 1}}, {}};
    for (int index = 0; index < frames; ++index)
      video_.frames.push_back(scene_frame(width, height, index));
    save("in.y4m", video_);
  }

  void shell(const std::string& script) {
    const std::string command = fmt::format("cd '{}' && {}", folder_.path().string(), script);
    ASSERT_EQ(std::system(command.c_str()), 0) << command;
  }

  void ffmpeg(const std::string& arguments) { shell("ffmpeg -nostdin -v error -y " + arguments); }

  std::string bytes(const std::string& name) const { return contents_of(folder_ / name); }

  /// Where each video packet starts in the file.
  std::vector<size_t> packet_starts(const std::string& name) {
    shell("ffprobe -v error -select_streams v -show_entries packet=pos -of default=nw=1:nk=1 " +
          name + " >starts");
    std::ifstream text(folder_ / "starts");
    return {std::istream_iterator<size_t>(text), {}};
  }

  int largest_difference(const Video& other, size_t plane) const {
    EXPECT_EQ(other.frames.size(), video_.frames.size());
    int largest = 0;
    for (size_t f = 0; f < video_.frames.size(); ++f) {
      const auto& ours = video_.frames[f].planes[plane].values;
      const auto& theirs = other.frames.at(f).planes.at(plane).values;
      for (size_t i = 0; i < ours.size(); ++i)
        largest = std::max(largest, std::abs(ours[i] - theirs.at(i)));
    }
    return largest;
  }

  Video video_;
};

}  // namespace wzvc
