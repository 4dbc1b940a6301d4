#include "evaluation/experiments/experiment.h"

#include <fmt/format.h>

#include <algorithm>

#include "evaluation/output/escape.h"
#include "evaluation/runs/process.h"
#include "evaluation/runs/standard_clip.h"
#include "sequences/description.h"
#include "sequences/scene.h"
#include "support/files/output_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

std::vector<fs::path> chosen_from(const fs::path& folder, const std::vector<std::string>& names,
                                  const Notify& warn) {
  std::vector<fs::path> videos = videos_in(folder, warn);
  std::vector<fs::path> chosen;
  for (const std::string& name : names) {
    const fs::path* best = nullptr;
    for (const fs::path& video : videos) {
      const std::vector<std::string> words = words_of_name(video);
      const bool fits = std::ranges::all_of(words_of_name(name), [&](const std::string& word) {
        return std::ranges::count(words, word) > 0;
      });
      if (fits && (best == nullptr || video.native().size() < best->native().size())) best = &video;
    }
    if (best != nullptr) chosen.push_back(*best);
  }
  return chosen.empty() ? videos : chosen;
}

}  // namespace

std::vector<Clip> Lab::clips(const ClipRequest& request) const {
  std::vector<fs::path> paths;
  for (const fs::path& path : clip_paths) {
    for (const fs::path& video : fs::is_directory(path)
                                     ? chosen_from(path, request.names, input_options.warning)
                                     : std::vector{path}) {
      paths.push_back(video);
    }
  }
  InputOptions options = input_options;
  options.luma_only = !request.colour;
  options.max_frames = frames > 0 ? frames : quick ? request.quick_frames : request.frames;
  if (paths.empty()) {
    note("no --clips given: using the built-in scene, which no paper measured");
    paths.emplace_back(kScenePath);
    if (options.size.empty()) options.size = request.scene_size;
    if (frames == 0) options.max_frames = std::min<int64_t>(options.max_frames, kSceneFrames);
  }
  std::vector<Clip> found;
  for (const fs::path& path : paths) {
    Clip& clip = found.emplace_back(open_clip(path, options));
    if (request.test_conditions) {
      recognise_standard_clip(clip, options.max_frames,
                              [&](const std::string& text) { note(text); });
    }
    if (frames == 0 && request.odd_frames && clip.frames % 2 == 0) clip.shorten(clip.frames - 1);
  }
  return found;
}

bool Lab::has_published_frames(const Clip& clip) const {
  const std::string difference = difference_from_published(clip);
  if (clip.conditions != nullptr && !difference.empty()) {
    note(fmt::format(
        "{}: leaving out the paper's figures, which are for the whole clip at 15 Hz: {}", clip.name,
        difference));
  }
  return difference.empty();
}

void Lab::report(const std::string& name, const std::string& title, const Table& table) const {
  fmt::print("{}\n{}\n", printable(title), table.text());
  std::fflush(stdout);
  if (out.empty()) return;
  make_folder(out);
  write_file(out / (escape_file_name(name) + ".csv"), table.csv());
}

void Lab::report(const std::string& name, const Plot& plot) const {
  if (out.empty()) return;
  make_folder(out);
  write_file(out / (escape_file_name(name) + ".svg"), plot.svg());
}

void Lab::note(const std::string& text) const {
  tell(input_options, text);
}

}  // namespace wzvc
