#include "evaluation/clip.h"

#include <algorithm>

#include "sequences/scene.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

namespace fs = std::filesystem;

void Clip::shorten(int count) {
  input.max_frames = frames = std::min(frames, count);
}

void Clip::drop_colour() {
  input.luma_only = true;
  format.colour = false;
}

Clip open_clip(const fs::path& path, const InputOptions& options) {
  std::error_code ignored;
  if (path == "-" || fs::is_other(path, ignored))
    fail("a clip is read many times, so '{}' cannot be a pipe; save it to a file", path.string());
  const auto reader = open_video(path, options);
  int64_t count = reader->frame_count().value_or(0);
  if (count == 0) {
    for (Frame frame; reader->read(frame);) ++count;
  }
  Clip clip = {path == kScenePath ? "scene" : path.stem().string(),
               path,
               options,
               reader->format(),
               static_cast<int>(count),
               find_test_conditions(path, reader->format())};
  clip.input.max_frames = count;
  clip.input.notice = nullptr;
  return clip;
}

std::vector<fs::path> videos_in(const fs::path& folder) {
  constexpr std::array<std::string_view, 9> kExtensions = {".y4m", ".yuv",  ".qcif", ".cif", ".mkv",
                                                           ".mp4", ".webm", ".avi",  ".mov"};
  std::vector<fs::path> videos;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder)) {
    const std::string extension = lower_case(entry.path().extension().string());
    const bool hidden = entry.path().filename().string().starts_with('.');
    if (!hidden && std::ranges::count(kExtensions, extension) > 0) videos.push_back(entry.path());
  }
  if (videos.empty()) fail("the folder '{}' holds no video files", folder.string());
  std::ranges::sort(videos);
  return videos;
}

std::vector<Frame> load_frames(const Clip& clip) {
  const auto reader = open_video(clip.path, clip.input);
  std::vector<Frame> frames;
  for (Frame frame; reader->read(frame);) frames.push_back(frame);
  return frames;
}

void save_clip(const Clip& clip, const fs::path& path) {
  const auto reader = open_video(clip.path, clip.input);
  const auto writer = create_video(path, clip.format);
  for (Frame frame; reader->read(frame);) writer->write(frame);
  writer->commit();
}

}  // namespace wzvc
