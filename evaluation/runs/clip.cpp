#include "evaluation/runs/clip.h"

#include <fmt/ranges.h>

#include <algorithm>

#include "evaluation/output/escape.h"
#include "sequences/frame_step.h"
#include "sequences/scene.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

namespace fs = std::filesystem;

std::unique_ptr<VideoReader> Clip::open() const {
  return frame_step > 1 ? take_every(frame_step, open_video(path, input)) : open_video(path, input);
}

void Clip::shorten(int count) {
  frames = std::min(frames, count);
  input.max_frames = int64_t{frames - 1} * frame_step + 1;
}

void Clip::drop_colour() {
  input.luma_only = true;
  format.colour = false;
}

Clip open_clip(const fs::path& path, const InputOptions& options) {
  std::error_code ignored;
  if (path == "-" || fs::is_other(path, ignored))
    fail<UsageError>("a clip is read many times, so '{}' cannot be a pipe; save it to a file",
                     path.string());
  const auto reader = open_video(path, options);
  int64_t count = reader->frame_count().value_or(0);
  if (count == 0) {
    for (Frame frame; reader->read(frame);) ++count;
  }
  Clip clip = {path == kScenePath          ? "scene"
               : path == kSecondCameraPath ? "scene-right"
                                           : path.stem().string(),
               path, options, reader->format(), static_cast<int>(count)};
  clip.input.max_frames = count;
  clip.input.notice = clip.input.warning = nullptr;
  return clip;
}

std::vector<fs::path> videos_in(const fs::path& folder, const Notify& warn) {
  std::vector<fs::path> entries(fs::directory_iterator(folder), {});
  std::ranges::sort(entries);
  std::vector<fs::path> videos;
  std::vector<std::string> others;
  for (const fs::path& entry : entries) {
    const std::string name = entry.filename().string();
    const bool is_video = looks_like_video(entry);
    std::error_code ignored;
    if (is_video && !name.starts_with('.')) {
      videos.push_back(entry);
    } else if (is_video || !name.starts_with('.')) {
      others.push_back(printable(name) + (fs::is_directory(entry, ignored) ? "/" : ""));
    }
  }
  if (!others.empty() && warn) {
    warn(
        fmt::format("in '{}', leaving out what is hidden, a folder or no readable video: '{}'; to "
                    "use one, name it as a clip",
                    folder.string(), fmt::join(others, "', '")));
  }
  if (videos.empty()) fail("the folder '{}' holds no video files", folder.string());
  return videos;
}

std::vector<Frame> load_frames(const Clip& clip) {
  const auto reader = clip.open();
  std::vector<Frame> frames;
  for (Frame frame; reader->read(frame);) frames.push_back(frame);
  return frames;
}

void save_clip(const Clip& clip, const fs::path& path) {
  const auto reader = clip.open();
  const auto writer = create_video(path, clip.format);
  for (Frame frame; reader->read(frame);) writer->write(frame);
  writer->commit();
}

}  // namespace wzvc
