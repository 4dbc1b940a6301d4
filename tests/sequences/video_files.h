#pragma once

#include <gtest/gtest.h>
#include <sys/stat.h>

#include <csignal>
#include <fstream>
#include <thread>

#include "sequences/video_io.h"
#include "support/error.h"
#include "support/files/output_file.h"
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
    loaded_ = {};
    options_.notice = [this](const std::string& notice) { notices_ += notice + "\n"; };
    const auto reader = open_video(path, options_);
    loaded_.format = reader->format();
    for (Frame frame; reader->read(frame);) loaded_.frames.push_back(frame);
    return loaded_;
  }

  /// Returns the frames of an input that must end in a DamageError.
  Video load_damaged(const std::filesystem::path& path) {
    EXPECT_THROW(load(path), DamageError) << path;
    return loaded_;
  }

  /// Reads `bytes` through a named pipe that delivers them a few at a time.
  Video load_from_pipe(const std::string& name, const std::string& bytes) {
    EXPECT_EQ(mkfifo((folder_ / name).c_str(), 0600), 0);
    const std::jthread writer([&] {
      // The reader may leave early.
      sigset_t broken_pipe;
      sigemptyset(&broken_pipe);
      sigaddset(&broken_pipe, SIGPIPE);
      pthread_sigmask(SIG_BLOCK, &broken_pipe, nullptr);
      std::ofstream pipe(folder_ / name, std::ios::binary);
      for (size_t at = 0; at < bytes.size(); at += 7) pipe << bytes.substr(at, 7) << std::flush;
    });
    return load(folder_ / name);
  }

  ScratchFolder folder_;
  InputOptions options_;
  std::string notices_;  // Of the last load().
  Video loaded_;         // By the last load(), even if it failed.
};

}  // namespace wzvc
