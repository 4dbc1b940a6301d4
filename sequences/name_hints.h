#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sequences/description.h"

namespace wzvc {

/// What a name such as "clip_1920x1080_50fps_10bit_420_bt709.yuv" says about a raw file.
struct NameHints {
  std::vector<FrameSize> sizes;  // More than one is ambiguous.
  std::optional<Ratio> rate;
  std::string pixel_format;
  /// The words of a layout or depth that cannot be read, or that contradict each other.
  std::string unclear_layout;
  SampleRange range = SampleRange::kUnstated;
  ColourDescription colours;
};

NameHints hints_in_name(const std::filesystem::path& path);

/// "rgb", "bgra" and the like, in lower case.
bool is_rgb_extension(std::string_view extension);

}  // namespace wzvc
