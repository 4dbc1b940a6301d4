#include "sequences/colours.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <span>
#include <vector>

namespace wzvc {
namespace {

struct CodePoint {
  int code;
  std::string_view name;
  std::string_view in_ffmpeg;
};

constexpr auto kMatrices = std::to_array<CodePoint>({
    {1, "BT.709", "bt709"},
    {4, "FCC", "fcc"},
    {5, "BT.601", "bt470bg"},
    {6, "BT.601", "smpte170m"},
    {7, "SMPTE 240M", "smpte240m"},
    {8, "YCgCo", "ycgco"},
    {9, "BT.2020", "bt2020nc"},
    {10, "BT.2020 constant-luminance", "bt2020c"},
    {11, "SMPTE 2085", "smpte2085"},
    {12, "chromaticity-derived", "chroma-derived-nc"},
    {13, "chromaticity-derived constant-luminance", "chroma-derived-c"},
    {14, "ICtCp", "ictcp"},
});

constexpr auto kPrimaries = std::to_array<CodePoint>({
    {1, "BT.709", "bt709"},
    {4, "BT.470 M", "bt470m"},
    {5, "BT.601", "bt470bg"},
    {6, "BT.601", "smpte170m"},
    {7, "SMPTE 240M", "smpte240m"},
    {8, "film", "film"},
    {9, "BT.2020", "bt2020"},
    {10, "XYZ", "smpte428"},
    {11, "DCI-P3", "smpte431"},
    {12, "Display P3", "smpte432"},
    {22, "EBU 3213", "jedec-p22"},
});

constexpr auto kTransfers = std::to_array<CodePoint>({
    {1, "BT.709", "bt709"},
    {4, "gamma 2.2", "bt470m"},
    {5, "gamma 2.8", "bt470bg"},
    {6, "BT.601", "smpte170m"},
    {7, "SMPTE 240M", "smpte240m"},
    {8, "linear", "linear"},
    {9, "logarithmic", "log100"},
    {10, "logarithmic", "log316"},
    {11, "xvYCC", "iec61966-2-4"},
    {12, "BT.1361", "bt1361e"},
    {13, "sRGB", "iec61966-2-1"},
    {14, "BT.2020", "bt2020-10"},
    {15, "BT.2020", "bt2020-12"},
    {16, "PQ", "smpte2084"},
    {17, "SMPTE 428", "smpte428"},
    {18, "HLG", "arib-std-b67"},
});

struct Property {
  int ColourDescription::*code;
  std::string_view name;
  std::string_view in_ffmpeg;
  std::span<const CodePoint> points;

  const CodePoint* in(const ColourDescription& colours) const {
    const auto found = std::ranges::find(points, colours.*code, &CodePoint::code);
    return found == points.end() ? nullptr : &*found;
  }
};

constexpr std::array<Property, 3> kProperties = {
    {{&ColourDescription::matrix, "matrix", "colorspace", kMatrices},
     {&ColourDescription::primaries, "primaries", "color_primaries", kPrimaries},
     {&ColourDescription::transfer, "transfer", "color_trc", kTransfers}}};

}  // namespace

ColourDescription known_colours(ColourDescription colours) {
  for (const Property& property : kProperties) {
    if (property.in(colours) == nullptr) colours.*property.code = ColourDescription::kUnspecified;
  }
  return colours;
}

std::string colours_text(const ColourDescription& colours) {
  std::vector<std::string_view> names;
  std::vector<std::string> parts;
  for (const Property& property : kProperties) {
    const CodePoint* point = property.in(colours);
    if (point == nullptr) continue;
    names.push_back(point->name);
    parts.push_back(fmt::format("{} {}", point->name, property.name));
  }
  if (!names.empty() && std::ranges::count(names, names[0]) == std::ssize(kProperties))
    return std::string(names[0]);
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string colours_filter(const VideoFormat& format) {
  std::vector<std::string> parts;
  for (const Property& property : kProperties) {
    if (const CodePoint* point = property.in(format.colours))
      parts.push_back(fmt::format("{}={}", property.in_ffmpeg, point->in_ffmpeg));
  }
  if (format.range == SampleRange::kFull) parts.emplace_back("range=pc");
  return fmt::format("setparams={}", fmt::join(parts, ":"));
}

}  // namespace wzvc
