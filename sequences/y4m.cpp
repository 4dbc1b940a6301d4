#include "sequences/y4m.h"

#include <array>
#include <sstream>

#include "sequences/description.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

// In the order of ChromaSiting.
constexpr std::array<std::string_view, 3> kSitingTags = {"420jpeg", "420mpeg2", "420paldv"};

[[noreturn]] void fail_tag(std::string_view name, std::string tag, std::string_view rule) {
  tag.resize(std::min<size_t>(tag.size(), 40));
  std::ranges::replace_if(
      tag, [](char letter) { return letter < ' ' || letter > '~'; }, '?');
  fail("the Y4M header of {} has the tag '{}', but {}; correct it or export the video again", name,
       tag, rule);
}

int number_in(const std::string& tag, std::string_view name) {
  const auto number = parse_integer(tag.substr(1));
  if (!number) fail_tag(name, tag, fmt::format("a side is a number from 1 to {}", kMaxFrameSide));
  return *number;
}

Ratio ratio_in(const std::string& tag, std::string_view name) {
  const size_t colon = tag.find(':');
  const auto numerator = parse_integer(tag.substr(1, colon - 1));
  const auto denominator = colon == std::string::npos ? 1 : parse_integer(tag.substr(colon + 1));
  if (!numerator || !denominator) fail_tag(name, tag, "a ratio is written like 30000:1001");
  return {*numerator, *denominator};
}

void apply_colour_space(const std::string& space, std::string_view name, Y4mHeader& header) {
  const std::string lower = lower_case(space);
  for (size_t siting = 0; siting < kSitingTags.size(); ++siting) {
    if (lower != kSitingTags[siting]) continue;
    header.format.siting = static_cast<ChromaSiting>(siting);
    return;
  }
  std::string pixels = "yuv" + lower + (lower.size() == 3 ? "p" : "");
  if (lower.starts_with("mono")) pixels = lower;
  if (lower == "444alpha") pixels = "yuva444p";
  const auto known = pixel_format_named(pixels);
  if (!known)
    fail_tag(name, "C" + space, "the colour spaces are 420, 422, 444, 411, mono and their kin");
  header.pixels = *known;
  header.format.colour = known->order != PixelFormat::Order::kGrey;
  header.format.siting = siting_after_conversion(*known, ChromaSiting::kCentre);
}

}  // namespace

Y4mHeader parse_y4m_header(std::string_view line, std::string_view name) {
  Y4mHeader header;
  VideoFormat& format = header.format;
  format.width = format.height = -1;
  format.rate = {0, 0};
  std::string space;
  std::string older_space = "420jpeg";  // From the extension that the C tag replaced.

  std::istringstream tags{std::string(line)};
  std::string tag;
  tags >> tag;
  if (tag != kY4mSignature) fail_tag(name, tag, "the first must be YUV4MPEG2");
  while (tags >> tag) {
    if (tag[0] == 'W') format.width = number_in(tag, name);
    if (tag[0] == 'H') format.height = number_in(tag, name);
    if (tag[0] == 'F') format.rate = ratio_in(tag, name);
    if (tag[0] == 'A') format.aspect = ratio_in(tag, name);
    if (tag[0] == 'I') header.interlaced = tag == "It" || tag == "Ib" || tag == "Im";
    if (tag[0] == 'C') space = tag.substr(1);
    if (tag.starts_with("XYSCSS=")) older_space = tag.substr(tag.find('=') + 1);
    if (tag == "XCOLORRANGE=FULL") format.range = SampleRange::kFull;
    if (tag == "XCOLORRANGE=LIMITED") format.range = SampleRange::kLimited;
  }
  if (format.width < 0 || format.height < 0) {
    fail("the Y4M header of {} gives no {}; add it or export the video again", name,
         format.width < 0 ? "width (W)" : "height (H)");
  }
  check_frame_size({format.width, format.height}, name);
  apply_colour_space(space.empty() ? older_space : space, name, header);
  return header;
}

std::string y4m_header(const VideoFormat& format) {
  std::string_view range;
  if (format.range == SampleRange::kFull) range = " XCOLORRANGE=FULL";
  if (format.range == SampleRange::kLimited) range = " XCOLORRANGE=LIMITED";
  return fmt::format("{} W{} H{} F{}:{} Ip A{}:{} C{}{}\n", kY4mSignature, format.width,
                     format.height, format.rate.numerator, format.rate.denominator,
                     format.aspect.numerator, format.aspect.denominator,
                     format.colour ? kSitingTags.at(static_cast<size_t>(format.siting)) : "mono",
                     range);
}

}  // namespace wzvc
