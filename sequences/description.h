#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sequences/frame.h"
#include "sequences/video_io.h"

/// What users say about a video, in options and in file names.
namespace wzvc {

struct FrameSize {
  int width = 0;
  int height = 0;

  bool operator==(const FrameSize&) const = default;
};

/// "352x288", "cif", "qcif", "720p" and so on. Throws for anything else, or past the limits.
FrameSize parse_size(std::string_view text);

/// "15", "12.5" or "30000/1001". "29.97" and its kin mean the exact NTSC rates.
Ratio parse_rate(std::string_view text);

/// "15" or "30000/1001".
std::string rate_text(Ratio rate);

/// Decimal digits alone, as a number that fits an int.
std::optional<int> parse_whole_number(std::string_view text);

/// Throws unless the size is within the limits of frame.h. `what` names its source.
void check_frame_size(FrameSize size, std::string_view what);

/// The words of a file's name, in lower case and with the extension as the last.
std::vector<std::string> words_of_name(const std::filesystem::path& path);

/// What a name such as "clip_352x288_30_nv12.yuv" says about the file.
struct NameHints {
  std::vector<FrameSize> sizes;  // More than one is ambiguous.
  std::optional<Ratio> rate;
  std::string pixel_format;
};

NameHints hints_in_name(const std::filesystem::path& path);

/// Passes a notice to the user, if anyone is listening.
void tell(const InputOptions& options, const std::string& notice);

/// Applies the options to the format that the input `name` states. Where that has no rate
/// (0:0), the rate comes from the options, the path or a default, with a notice.
VideoFormat settle_format(VideoFormat stated, const std::filesystem::path& path,
                          const std::string& name, const InputOptions& options);

}  // namespace wzvc
