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

/// "352x288", "cif", "qcif", "720p" and so on.
std::optional<FrameSize> size_in(std::string_view word);

/// "15", "12.5" or "30000/1001". "29.97" and its kin mean the exact NTSC rates.
std::optional<Ratio> rate_in(std::string_view word);

/// The values of --size, --fps and --video-stream. A bad one throws a UsageError.
FrameSize parse_size(std::string_view text);
Ratio parse_rate(std::string_view text);
std::optional<int> parse_video_stream(std::string_view text);
/// The value of --stride, or 0 if `text` is empty. A bad one throws a UsageError.
size_t parse_stride(std::string_view text);

/// Throws unless `stride` is 0, or holds a row of `row_bytes` and is a multiple of `sample_bytes`.
void check_stride(size_t stride, FrameSize size, size_t row_bytes, size_t sample_bytes);

/// "15" or "30000/1001".
std::string rate_text(Ratio rate);

/// Decimal digits alone, as a number that fits an int.
std::optional<int> parse_integer(std::string_view text);

/// Throws unless the size is within the limits of frame.h. `what` names its source.
void check_frame_size(FrameSize size, std::string_view what);

/// The words of a file's name, in lower case and with the extension as the last.
std::vector<std::string> words_of_name(const std::filesystem::path& path);

/// Passes a notice to the user, if anyone is listening.
void tell(const InputOptions& options, const std::string& notice);
/// The same for a warning: whatever may mean a wrong or missing picture.
void warn(const InputOptions& options, const std::string& warning);

/// Throws if the options give a stride for the input `name`, which is not raw video.
void refuse_stride(const InputOptions& options, std::string_view name);

/// Applies the options to the format that the input `name` states. Where that has no rate
/// (0:0), the rate comes from the options, the path or `usual_rate`, with a notice.
VideoFormat settle_format(VideoFormat stated, const std::filesystem::path& path,
                          const std::string& name, const InputOptions& options,
                          Ratio usual_rate = VideoFormat().rate);

}  // namespace wzvc
