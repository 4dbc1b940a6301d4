#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

namespace wzvc {

/// A path such as "take 100%/frame%03d.png". Only its last part is a pattern, in which "%%" is a
/// percent sign.
class PicturePattern {
 public:
  /// None unless the name holds exactly one "%d", "%3d" or "%03d". As in FFmpeg, the last two both
  /// pad with zeros.
  static std::optional<PicturePattern> parse(const std::filesystem::path& path);

  std::filesystem::path path_of(int64_t number) const;
  /// None if the pattern does not make this file name.
  std::optional<int> number_of(const std::string& name) const;

 private:
  std::filesystem::path folder_;
  std::string prefix_;
  std::string suffix_;
  int digits_ = 0;
};

/// The pictures from the lowest number up to the first that is missing.
struct NumberedPictures {
  PicturePattern pattern;
  int first = 0;
  int count = 0;
  int after_gap = 0;  // How many more there are.

  /// `path` is a pattern. Throws if it matches no file.
  static NumberedPictures find(const std::filesystem::path& path);

  std::filesystem::path path_at(int64_t index) const { return pattern.path_of(first + index); }
};

}  // namespace wzvc
