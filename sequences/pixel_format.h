#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "sequences/frame.h"

/// The ways in which files lay out samples, and their conversion to 8-bit 4:2:0.
namespace wzvc {

struct PixelFormat {
  enum class Order : uint8_t { kGrey, kYuv, kYvu, kYuva, kNv12, kNv21, kYuyv, kUyvy };

  Order order = Order::kYuv;
  int shift_x = 1;  // Chroma is 2^shift_x times narrower than luma.
  int shift_y = 1;
  int depth = 8;    // Deeper samples take two bytes, the low one first.
  int padding = 0;  // Unused bits below each sample, as in P010.

  bool is_packed() const { return order == Order::kYuyv || order == Order::kUyvy; }
  int sample_bytes() const { return depth > 8 ? 2 : 1; }
  /// The bytes of a luma row without padding. In a packed format these include the chroma.
  size_t row_bytes(int width) const;
  /// A `stride` above 0 is the length of a padded luma row. Chroma rows are padded in proportion.
  size_t frame_bytes(int width, int height, size_t stride = 0) const;
  /// Whether the bytes are a Frame's planes as they stand.
  bool is_native() const;
  bool operator==(const PixelFormat&) const = default;
};

/// From a lower-case name such as "i420", "nv12", "grey" or FFmpeg's "yuv422p10le".
std::optional<PixelFormat> pixel_format_named(std::string_view name);

/// What converting from this format loses, as a notice; empty if nothing that will be coded.
std::string conversion_notice(const PixelFormat& format, bool keep_colour);

/// Why these first bytes of a frame's luma seem not to have this format; empty if they may.
std::string layout_doubt(std::string_view bytes, const PixelFormat& format);

/// Where the chroma of the converted frames lies.
ChromaSiting siting_after_conversion(const PixelFormat& format, ChromaSiting stated);

/// One component's samples in memory.
struct Samples {
  const uint8_t* first = nullptr;
  ptrdiff_t row_step = 0;  // In bytes, as is `step`.
  int step = 1;
};

/// Fills the planes that `frame` has. Depth is reduced by rounding and chroma by averaging, and
/// `range` is kept.
void convert_samples(std::span<const Samples, 3> components, const PixelFormat& format,
                     SampleRange range, Frame& frame);

/// The same, from a frame's bytes as a file holds them.
void convert_bytes(const uint8_t* bytes, const PixelFormat& format, size_t stride,
                   SampleRange range, Frame& frame);

/// Gives `frame` the planes of `format`, keeping its memory if it has them already.
void shape_frame(Frame& frame, const VideoFormat& format);

}  // namespace wzvc
