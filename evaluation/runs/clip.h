#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "sequences/test_conditions.h"
#include "sequences/video_io.h"

namespace wzvc {

using Notify = std::function<void(const std::string&)>;

/// The frames of a video that an evaluation uses. It can be read any number of times.
struct Clip {
  std::string name;  // The file's name without its extension, or "scene".
  std::filesystem::path path;
  InputOptions input;  // Stops at the last of these frames, and gives no notices.
  VideoFormat format;
  int frames = 0;
  const TestConditions* conditions = nullptr;  // Null unless it is a standard clip.
  /// Why the file may hold other frames than the standard clip whose name it has.
  std::string doubt = {};
  int frame_step = 1;  // 2 for every second frame of the file.

  /// Reads the clip's frames from the start.
  std::unique_ptr<VideoReader> open() const;
  /// Bits spread over the clip's duration, in units of 1000 a second.
  double kbps(double bits) const { return bits * format.rate.value() / frames / 1000; }
  /// Keeps only the first `count` frames.
  void shorten(int count);
  /// Keeps only the luma.
  void drop_colour();
};

Clip open_clip(const std::filesystem::path& path, const InputOptions& options = {});

/// The video files in a folder, in order of name. `warn` is told of all else, except hidden files
/// that are no videos. Throws if there are none.
std::vector<std::filesystem::path> videos_in(const std::filesystem::path& folder,
                                             const Notify& warn = {});

std::vector<Frame> load_frames(const Clip& clip);

/// Writes the clip as a .y4m or .yuv file.
void save_clip(const Clip& clip, const std::filesystem::path& path);

}  // namespace wzvc
