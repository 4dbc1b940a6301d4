#include "sequences/pixel_format.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>

#include "sequences/description.h"

namespace wzvc {
namespace {

using Order = PixelFormat::Order;

struct NamedFormat {
  std::string_view name;
  PixelFormat format;
};

// These take a depth after the name, as in "gray10le".
constexpr std::array<NamedFormat, 10> kPlanarFormats = {{{"yuv420p", {}},
                                                         {"yuv422p", {Order::kYuv, 1, 0}},
                                                         {"yuv444p", {Order::kYuv, 0, 0}},
                                                         {"yuv411p", {Order::kYuv, 2, 0}},
                                                         {"yuv440p", {Order::kYuv, 0, 1}},
                                                         {"yuv410p", {Order::kYuv, 2, 2}},
                                                         {"yuva444p", {Order::kYuva, 0, 0}},
                                                         {"grey", {Order::kGrey}},
                                                         {"gray", {Order::kGrey}},
                                                         {"mono", {Order::kGrey}}}};

constexpr std::array<NamedFormat, 15> kByteFormats = {{{"i420", {}},
                                                       {"iyuv", {}},
                                                       {"i422", {Order::kYuv, 1, 0}},
                                                       {"i444", {Order::kYuv, 0, 0}},
                                                       {"i400", {Order::kGrey}},
                                                       {"yv12", {Order::kYvu}},
                                                       {"nv12", {Order::kNv12}},
                                                       {"nv21", {Order::kNv21}},
                                                       {"nv16", {Order::kNv12, 1, 0}},
                                                       {"nv24", {Order::kNv12, 0, 0}},
                                                       {"yuy2", {Order::kYuyv, 1, 0}},
                                                       {"yuyv", {Order::kYuyv, 1, 0}},
                                                       {"yuyv422", {Order::kYuyv, 1, 0}},
                                                       {"uyvy", {Order::kUyvy, 1, 0}},
                                                       {"uyvy422", {Order::kUyvy, 1, 0}}}};

// Laid out as NV12, with the samples in the high bits of 16. These may end in "le".
constexpr std::array<NamedFormat, 7> kWordFormats = {{{"p010", {Order::kNv12, 1, 1, 10, 6}},
                                                      {"p012", {Order::kNv12, 1, 1, 12, 4}},
                                                      {"p016", {Order::kNv12, 1, 1, 16}},
                                                      {"p210", {Order::kNv12, 1, 0, 10, 6}},
                                                      {"p216", {Order::kNv12, 1, 0, 16}},
                                                      {"p410", {Order::kNv12, 0, 0, 10, 6}},
                                                      {"p416", {Order::kNv12, 0, 0, 16}}}};

int shrunk(int length, int shift) {
  return (length + (1 << shift) - 1) >> shift;
}

int sample_at(const Samples& samples, const PixelFormat& format, int x, int y) {
  const uint8_t* at = samples.first + y * samples.row_step + x * samples.step;
  return format.depth > 8 ? (at[0] | at[1] << 8) >> format.padding : at[0];
}

/// Eight bits from the sum of four samples. Limited range gains depth by shifting (BT.2100),
/// while full-range luma spans 0 to 2^depth - 1.
uint8_t reduced(int sum, int depth, bool spans_all_codes) {
  const int top = (1 << depth) - 1;
  const int value = spans_all_codes ? (sum * 255 + 2 * top) / (4 * top)
                                    : (sum + (2 << (depth - 8))) >> (depth - 6);
  return std::min(value, 255);
}

void copy_plane(const Samples& samples, const PixelFormat& format, bool spans_all_codes,
                Plane& plane) {
  const int depth = format.depth;
  for (int y = 0; y < plane.height; ++y) {
    if (depth == 8 && samples.step == 1) {
      std::memcpy(plane.row(y), samples.first + y * samples.row_step, plane.width);
      continue;
    }
    for (int x = 0; x < plane.width; ++x)
      plane.at(x, y) = reduced(4 * sample_at(samples, format, x, y), depth, spans_all_codes);
  }
}

/// Each sample is the mean of the source's chroma under its four luma pixels.
void resample_chroma(const Samples& samples, const PixelFormat& format, const Plane& luma,
                     Plane& plane) {
  for (int y = 0; y < plane.height; ++y) {
    for (int x = 0; x < plane.width; ++x) {
      int sum = 0;
      for (int corner = 0; corner < 4; ++corner) {
        sum += sample_at(samples, format,
                         std::min(2 * x + corner % 2, luma.width - 1) >> format.shift_x,
                         std::min(2 * y + corner / 2, luma.height - 1) >> format.shift_y);
      }
      plane.at(x, y) = reduced(sum, format.depth, false);
    }
  }
}

bool is_420(const PixelFormat& format) {
  return format.shift_x == 1 && format.shift_y == 1;
}

}  // namespace

size_t PixelFormat::row_bytes(int width) const {
  return is_packed() ? 4 * shrunk(width, 1) : sample_bytes() * width;
}

size_t PixelFormat::frame_bytes(int width, int height, size_t stride) const {
  if (stride == 0) stride = row_bytes(width);
  if (is_packed()) return stride * height;
  width = static_cast<int>(stride) / sample_bytes();
  const size_t luma = static_cast<size_t>(width) * height;
  const size_t chroma = static_cast<size_t>(shrunk(width, shift_x)) * shrunk(height, shift_y);
  const size_t samples =
      order == Order::kGrey ? luma : (order == Order::kYuva ? 2 * luma : luma) + 2 * chroma;
  return sample_bytes() * samples;
}

bool PixelFormat::is_native() const {
  return *this == PixelFormat() || *this == PixelFormat{Order::kGrey};
}

std::optional<PixelFormat> pixel_format_named(std::string_view name) {
  for (const NamedFormat& named : kByteFormats) {
    if (name == named.name) return named.format;
  }
  for (const NamedFormat& named : kWordFormats) {
    if (name == named.name || name == std::string(named.name) + "le") return named.format;
  }
  for (NamedFormat named : kPlanarFormats) {
    if (name == named.name) return named.format;
    if (!name.starts_with(named.name)) continue;
    if (name.ends_with("le")) name.remove_suffix(2);
    if (name.size() <= named.name.size()) break;
    named.format.depth = parse_integer(name.substr(named.name.size())).value_or(0);
    if (named.format.depth >= 8 && named.format.depth <= 16) return named.format;
    break;
  }
  return {};
}

std::string conversion_notice(const PixelFormat& format, bool keep_colour) {
  std::string notice;
  const auto add = [&](const std::string& part) { notice += (notice.empty() ? "" : ", ") + part; };
  if (format.depth > 8) add(fmt::format("rounding {}-bit samples to 8 bits", format.depth));
  if (keep_colour && format.order != Order::kGrey && !is_420(format)) {
    const int across = 4 >> format.shift_x;
    add(fmt::format("converting 4:{}:{} chroma to 4:2:0", across, format.shift_y > 0 ? 0 : across));
  }
  if (format.order == Order::kYuva) add("dropping the alpha plane");
  return notice;
}

std::string layout_doubt(std::string_view bytes, const PixelFormat& format) {
  // Read as 16-bit words: the bits that are ever set, and how much each byte differs from the
  // next one and from the one after that.
  unsigned bits = 0;
  int64_t to_next = 0;
  int64_t to_second = 0;
  int64_t words = 0;
  bool doubled = true;  // As FFmpeg widens 8 bits to 16.
  for (size_t i = 0; i + 3 < bytes.size(); i += 2, ++words) {
    const auto byte = [&](size_t k) -> int { return static_cast<uint8_t>(bytes[i + k]); };
    bits |= byte(0) | byte(1) << 8;
    doubled = doubled && byte(0) == byte(1);
    to_next += std::abs(byte(0) - byte(1)) + std::abs(byte(1) - byte(2));
    to_second += std::abs(byte(0) - byte(2)) + std::abs(byte(1) - byte(3));
  }
  if (words < 32) return {};
  const bool low_aligned = bits < 1 << 12 && (bits & 0xf0) != 0;
  doubled = doubled && to_second > words;  // A flat picture tells nothing.
  const bool high_aligned = doubled || (bits >= 1 << 12 && (bits & 0x3f) == 0);
  if (format.depth > 8) {
    if (bits >> (format.depth + format.padding) != 0) {
      return fmt::format("its samples pass {} bits and will be clipped, so it may be {}",
                         format.depth, high_aligned ? "p010" : "of another depth or byte order");
    }
    if (format.depth + format.padding == 16 && low_aligned)
      return "its samples leave the high bits empty, so it may be yuv420p10le";
    return {};
  }
  if (low_aligned) {
    const int depth = bits < 1 << 10 ? 10 : 12;
    return fmt::format("its samples look {0}-bit, as in yuv420p{0}le", depth);
  }
  if (format.is_packed()) return {};
  if (doubled || 2 * to_next > 3 * to_second + 16 * words) {
    return fmt::format("its bytes come in pairs, like {}",
                       high_aligned ? "those of 10-bit p010 or of a greater depth"
                                    : "samples of a greater depth, or like yuyv or uyvy");
  }
  return {};
}

ChromaSiting siting_after_conversion(const PixelFormat& format, ChromaSiting stated) {
  if (is_420(format)) return stated;
  return format.shift_x == 1 ? ChromaSiting::kLeft : ChromaSiting::kCentre;
}

void convert_samples(std::span<const Samples, 3> components, const PixelFormat& format,
                     SampleRange range, Frame& frame) {
  copy_plane(components[0], format, range == SampleRange::kFull, frame.planes[0]);
  for (size_t p = 1; p < frame.planes.size(); ++p) {
    if (format.order == Order::kGrey) {
      std::ranges::fill(frame.planes[p].values, 128);
    } else if (is_420(format)) {
      copy_plane(components[p], format, false, frame.planes[p]);
    } else {
      resample_chroma(components[p], format, frame.luma(), frame.planes[p]);
    }
  }
}

void convert_bytes(const uint8_t* bytes, const PixelFormat& format, size_t stride,
                   SampleRange range, Frame& frame) {
  const int step = format.sample_bytes();
  const auto luma_row =
      static_cast<ptrdiff_t>(stride > 0 ? stride : format.row_bytes(frame.luma().width));
  const ptrdiff_t row = step * shrunk(static_cast<int>(luma_row) / step, format.shift_x);
  const uint8_t* chroma = bytes + luma_row * frame.luma().height;
  std::array<Samples, 3> parts = {{{bytes, luma_row, step}}};
  switch (format.order) {
    case Order::kGrey:
      break;
    case Order::kYuv:
    case Order::kYvu:
    case Order::kYuva:
      parts[1] = {chroma, row, step};
      parts[2] = {chroma + row * shrunk(frame.luma().height, format.shift_y), row, step};
      break;
    case Order::kNv12:
    case Order::kNv21:
      parts[1] = {chroma, 2 * row, 2 * step};
      parts[2] = {chroma + step, 2 * row, 2 * step};
      break;
    case Order::kYuyv:
      parts = {{{bytes, luma_row, 2}, {bytes + 1, luma_row, 4}, {bytes + 3, luma_row, 4}}};
      break;
    case Order::kUyvy:
      parts = {{{bytes + 1, luma_row, 2}, {bytes, luma_row, 4}, {bytes + 2, luma_row, 4}}};
      break;
  }
  if (format.order == Order::kYvu || format.order == Order::kNv21) std::swap(parts[1], parts[2]);
  convert_samples(parts, format, range, frame);
}

void shape_frame(Frame& frame, const VideoFormat& format) {
  frame.planes.resize(format.colour ? 3 : 1);
  for (size_t p = 0; p < frame.planes.size(); ++p) {
    Plane& plane = frame.planes[p];
    plane.width = shrunk(format.width, p > 0 ? 1 : 0);
    plane.height = shrunk(format.height, p > 0 ? 1 : 0);
    plane.values.resize(static_cast<size_t>(plane.width) * plane.height);
  }
}

}  // namespace wzvc
