#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evaluation/output/plot.h"
#include "evaluation/output/table.h"
#include "evaluation/runs/clip.h"

/// The frame of wzlab. A new experiment is a function `void run_NAME(const Lab&)` in a file of
/// its own, and one line in registry.cpp. Its long work goes through points.h.
namespace wzvc {

/// Which clips an experiment is about.
struct ClipRequest {
  /// From a folder, for each of these, the file with the shortest name that has all its words:
  /// "hall qcif 15". If the folder has none of them, or none are given, all its videos.
  std::vector<std::string> names = {};
  int frames = kStandardFrames;  // At most, unless --frames says otherwise.
  int quick_frames = 5;
  bool colour = false;
  std::string scene_size = "qcif";
  /// Unless --frames is given, an even number of frames loses one, so that GOP 2 ends on a key
  /// frame.
  bool odd_frames = true;
  /// Whether the experiment follows DISCOVER's test conditions on the standard clips.
  bool test_conditions = true;
};

/// What the user asked of an experiment, and the place for its results.
struct Lab {
  std::filesystem::path out;
  uint64_t seed = 1;
  bool quick = false;
  int threads = 0;                                // 0 for one on each core.
  int frames = 0;                                 // 0 leaves it to the experiment.
  std::vector<std::filesystem::path> clip_paths;  // Files and folders.
  InputOptions input_options;                     // --size, --fps and notices.
  /// Told how many of a step's points are done, from 0 to all. May be null.
  std::function<void(size_t done, size_t all)> progress;

  // Only for the experiment "codes". Where one is empty or 0, the experiment chooses.
  std::vector<std::string> codes;
  std::vector<size_t> lengths;
  size_t words = 0;

  // Only for an experiment of the kind kTransmission.
  std::filesystem::path input;
  std::filesystem::path output;
  double ebn0 = 0;

  /// The user's clips, or the built-in scene if there are none.
  std::vector<Clip> clips(const ClipRequest& request = {}) const;

  /// Whether a paper's figures for a standard clip are for these frames. If it is a standard clip
  /// and they are not, the user is told why.
  bool has_published_frames(const Clip& clip) const;

  /// Prints the table under its title, and writes it to NAME.csv.
  void report(const std::string& name, const std::string& title, const Table& table) const;
  /// Writes the plot to NAME.svg.
  void report(const std::string& name, const Plot& plot) const;
  /// Tells the user, on standard error, what is being worked on.
  void note(const std::string& text) const;
};

struct Experiment {
  enum class Kind : uint8_t {
    kStudy,        // wzlab NAME --out DIR [--clips ...]
    kTransmission  // wzlab NAME IN -o OUT --ebn0 DB
  };

  std::string_view name;
  std::string_view summary;  // One line, for --help.
  void (*run)(const Lab& lab);
  Kind kind = Kind::kStudy;
};

std::span<const Experiment> experiments();

}  // namespace wzvc
