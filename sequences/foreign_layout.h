#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "sequences/description.h"
#include "support/files/input_file.h"

namespace wzvc {

/// The value of --pixel-format in lower case: a name that pixel_format_named() or FFmpeg knows.
/// Any other throws a UsageError.
std::string parse_pixel_format(std::string_view text);

/// Raw frames in a layout that only FFmpeg converts: RGB, Bayer, big-endian and others.
class ForeignLayout {
 public:
  /// `stride` is as for PixelFormat::frame_bytes(). `name` names the input in errors.
  ForeignLayout(const std::string& layout, FrameSize size, size_t stride, const std::string& name);
  ~ForeignLayout();

  /// Its rate is 0:0.
  VideoFormat format() const;
  size_t frame_bytes() const;
  std::string notice(bool keep_colour) const;
  /// Returns how many of the frame's bytes there were.
  size_t read(InputFile& input, Frame& frame);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace wzvc
