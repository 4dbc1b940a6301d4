#include "sequences/name_hints.h"

#include <fmt/ranges.h>

#include <algorithm>
#include <initializer_list>

#include "sequences/colours.h"
#include "sequences/pixel_format.h"

namespace wzvc {
namespace {

using Words = std::vector<std::string>;

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> choices) {
  return std::ranges::count(choices, word) > 0;
}

/// Takes the first of the prefixes that fits off the word.
bool strip_prefix(std::string_view& word, std::initializer_list<std::string_view> prefixes) {
  for (const std::string_view prefix : prefixes) {
    if (!word.starts_with(prefix)) continue;
    word.remove_prefix(prefix.size());
    return true;
  }
  return false;
}

bool strip_suffix(std::string_view& word, std::initializer_list<std::string_view> suffixes) {
  for (const std::string_view suffix : suffixes) {
    if (!word.ends_with(suffix)) continue;
    word.remove_suffix(suffix.size());
    return true;
  }
  return false;
}

/// Makes one word of "10-bit" and of "30_fps".
Words with_units_joined(const Words& words) {
  Words joined;
  for (const std::string& word : words) {
    if (!joined.empty() && rate_in(joined.back()) &&
        is_one_of(word, {"bit", "bits", "fps", "hz"})) {
      joined.back() += word;
    } else {
      joined.push_back(word);
    }
  }
  return joined;
}

/// Names write 59.94 as "5994" too.
std::optional<Ratio> named_rate(std::string_view word) {
  if (is_one_of(word, {"2397", "2398", "23976"})) return rate_in("23.976");
  if (word == "2997") return rate_in("29.97");
  if (word == "5994") return rate_in("59.94");
  return rate_in(word);
}

/// A bare number after the size is a rate only if cameras use it: it may as well be a count of
/// frames or a serial number.
bool is_usual_rate(std::string_view word) {
  return is_one_of(
      word, {"7.5", "10", "12",    "12.5", "15", "20", "23.976", "23.98", "2397", "2398", "23976",
             "24",  "25", "29.97", "2997", "30", "48", "50",     "59.94", "5994", "60",   "120"});
}

/// Reads "cif", "1920x1080p", "1080p50" and "1080i25". Only the last two set the rate.
std::optional<FrameSize> size_with_rate(std::string_view word, std::optional<Ratio>& rate) {
  if (const auto size = size_in(word)) return size;
  const size_t scan = word.find_last_of("pi", word.find("fps"));
  if (scan == std::string_view::npos) return {};
  std::optional<FrameSize> size = size_in(word.substr(0, scan));
  if (!size) size = size_in(std::string(word.substr(0, scan)) + "p");
  std::string_view rest = word.substr(scan + 1);
  if (!size || rest.empty()) return size;
  strip_suffix(rest, {"fps"});
  std::optional<Ratio> stated = named_rate(rest);
  if (!stated) return {};
  // Interlaced video is named by its frames or by its fields.
  if (word[scan] == 'i' && stated->value() >= 50 && stated->numerator % 2 == 0)
    stated->numerator /= 2;
  rate = stated;
  return size;
}

void find_size_and_rate(const Words& words, NameHints& hints) {
  bool after_size = false;
  for (const std::string& word : words) {
    const std::optional<FrameSize> size = size_with_rate(word, hints.rate);
    if (size && std::ranges::count(hints.sizes, *size) == 0) hints.sizes.push_back(*size);
    std::string_view number = word;
    if (strip_suffix(number, {"fps", "hz"}) || strip_prefix(number, {"fps"})) {
      if (const auto rate = named_rate(number)) hints.rate = rate;
    } else if (after_size && !hints.rate) {
      strip_suffix(number, {"p"});
      if (is_usual_rate(number)) hints.rate = named_rate(number);
    }
    after_size = size.has_value();
  }
  // SIF has 288 lines in some collections, which then say so.
  if (hints.sizes.empty() && std::ranges::count(words, "sif") > 0)
    hints.sizes.push_back({352, 240});
}

/// "10bit", "10bits", "10b", "10le" or "bit10".
std::optional<int> depth_in(std::string_view word) {
  if (strip_suffix(word, {"bit", "bits"}) || strip_prefix(word, {"bitdepth", "bit"}))
    return parse_integer(word);
  // "take_2b" states no depth.
  if (strip_suffix(word, {"b", "le", "bpc"}) && is_one_of(word, {"8", "10", "12", "14", "16"}))
    return parse_integer(word);
  return {};
}

/// What the words say of the layout, before they are put together.
struct LayoutWords {
  std::string layout;  // One that has a name of its own, such as "nv12".
  std::string chroma;  // "420" and so on.
  std::optional<int> depth;
  bool big_endian = false;
  bool unclear = false;
  Words said;

  void set_depth(int bits) {
    unclear = unclear || bits < 8 || bits > 16 || (depth && depth != bits);
    depth = bits;
  }
};

/// Reads "444", "yuv422", "p420", "420p10", "420p10be" and "yuv420p10bit". A bare number may as
/// well count something, so it needs `bare_allowed`.
bool read_chroma(std::string_view word, bool bare_allowed, LayoutWords& found) {
  const bool marked = strip_prefix(word, {"yuvj", "yuv", "ycbcr", "p", "i"});
  const std::string_view chroma = word.substr(0, 3);
  if (!is_one_of(chroma, {"400", "411", "420", "422", "440", "444"})) return false;
  word.remove_prefix(3);
  if (word.empty() && !marked && (!bare_allowed || chroma == "411" || chroma == "440"))
    return false;
  const bool planar = strip_prefix(word, {"p"});
  if (!word.empty()) {
    const bool big_endian = strip_suffix(word, {"be"});
    std::optional<int> depth = depth_in(word);
    if (!depth && planar) depth = parse_integer(word);
    if (!depth) return false;
    found.set_depth(*depth);
    found.big_endian = big_endian;
  }
  found.chroma = chroma;
  return true;
}

/// FFmpeg's name for a layout that only FFmpeg converts; empty if the word is none.
std::string foreign_layout_in(std::string_view word) {
  std::string_view stem = word;
  const std::string_view order = word.ends_with("be") ? "be" : "le";
  strip_suffix(stem, {"le", "be"});
  if (is_one_of(word, {"rgb24", "bgr24", "rgba", "bgra", "argb", "abgr", "rgb0", "bgr0", "gbrp",
                       "yvyu422"}))
    return std::string(word);
  if (word == "yvyu") return "yvyu422";
  if (word == "rgb888" || word == "bgr888") return fmt::format("{}24", word.substr(0, 3));
  if (is_one_of(stem, {"rgb48", "bgr48", "rgba64", "rgb565", "rgb555", "gbrp10", "gbrp12", "gbrp16",
                       "gray10", "gray12", "gray16", "p010", "p016", "y210"})) {
    return fmt::format("{}{}", stem, order);
  }
  return {};
}

LayoutWords layout_words(const Words& words) {
  LayoutWords found;
  const bool called_yuv = words.back() == "yuv";
  bool size_seen = false;
  std::optional<Ratio> ignored;
  for (size_t w = 0; w < words.size(); ++w) {
    const std::string& word = words[w];
    const bool before_size = w + 1 < words.size() && size_with_rate(words[w + 1], ignored);
    size_seen = size_seen || size_with_rate(word, ignored);
    const bool beside_depth =
        (w > 0 && depth_in(words[w - 1])) || (w + 1 < words.size() && depth_in(words[w + 1]));
    // "clip_400_cif" is more likely the 400th clip than a grey one.
    const bool bare_allowed = size_seen || beside_depth || (w > 0 && words[w - 1] == "yuv") ||
                              (before_size && word != "400");
    if (pixel_format_named(word)) {
      found.layout = word;
    } else if (const std::string foreign = foreign_layout_in(word); !foreign.empty()) {
      found.layout = foreign;
    } else if (!called_yuv && (word == "rgb" || word == "bgr")) {
      // In the name of a .yuv file, these tell the colour camera from the depth camera.
      if (found.layout.empty()) found.layout = word + "24";
    } else if (const auto depth = depth_in(word)) {
      found.set_depth(*depth);
    } else if (is_one_of(word, {"v210", "v410", "y216", "y410", "y416", "ayuv", "gbr", "rgb32",
                                "bayer", "rggb", "bggr", "grbg", "gbrg"})) {
      found.unclear = true;
    } else if (!read_chroma(word, bare_allowed, found)) {
      continue;
    }
    found.said.push_back(word);
  }
  return found;
}

/// One name for all that the words say; none if they do not go together.
std::optional<std::string> layout_name(const LayoutWords& found) {
  if (found.unclear) return {};
  const int depth = found.depth.value_or(8);
  std::string name = found.layout;
  if (name.empty()) {
    if (found.chroma.empty() && !found.depth) return "";
    name = found.chroma == "400"
               ? "gray"
               : fmt::format("yuv{}p", found.chroma.empty() ? "420" : found.chroma);
  }
  const std::optional<PixelFormat> pixels = pixel_format_named(name);
  if (!pixels) {
    if (name == "gbrp" && depth > 8) return fmt::format("gbrp{}le", depth);
    // Test sets call planar RGB "444", in more than one order of planes.
    if (name.ends_with("24") && !found.chroma.empty()) return {};
    const bool deep = name.ends_with("le") || name.ends_with("be");
    return found.depth && deep != (depth > 8) ? std::nullopt : std::optional(name);
  }
  if (!found.depth || pixels->depth == depth) return name;
  if (pixels->depth > 8)
    return depth == 16 ? std::optional(name) : std::nullopt;  // Held in 16 bits.
  if (is_one_of(name, {"i420", "iyuv"})) name = "yuv420p";
  if (is_one_of(name, {"i422", "i444"})) name = fmt::format("yuv{}p", name.substr(1));
  if (name == "i400") name = "gray";
  name += std::to_string(depth);
  if (!pixel_format_named(name)) return {};
  if (!found.big_endian) return name;
  return depth == 10 || depth == 12 || depth == 16 ? std::optional(name + "be") : std::nullopt;
}

void find_colours(const Words& words, NameHints& hints) {
  // A bare "2020" is a year, and a bare "709" a serial number, unless a depth stands before it.
  bool after_depth = false;
  std::optional<int> transfer;
  bool in_bt2020 = false;
  for (const std::string& word : words) {
    std::string_view number = word;
    if (strip_prefix(number, {"bt", "rec"}) || after_depth) {
      if (number == "601") hints.colours = {.matrix = kBt601};
      if (number == "709") hints.colours = {kBt709, kBt709, kBt709};
      if (number == "2020") hints.colours = {.primaries = kBt2020, .matrix = kBt2020};
    }
    in_bt2020 = in_bt2020 || word == "ct2020";  // JVET's "in a BT.2020 container".
    if (after_depth && word == "pq") transfer = kPerceptualQuantiser;
    if (after_depth && word == "hlg") transfer = kHybridLogGamma;
    if (word == "fullrange") hints.range = SampleRange::kFull;
    if (word == "videorange") hints.range = SampleRange::kLimited;
    after_depth =
        depth_in(word) ||
        (after_depth && is_one_of(word, {"pq", "hlg", "420", "422", "444", "2020", "bt2020"}));
  }
  if (in_bt2020) hints.colours = {.primaries = kBt2020, .matrix = kBt2020};
  if (transfer) hints.colours.transfer = *transfer;
}

}  // namespace

NameHints hints_in_name(const std::filesystem::path& path) {
  const Words words = with_units_joined(words_of_name(path));
  NameHints hints;
  find_size_and_rate(words, hints);
  const LayoutWords found = layout_words(words);
  if (const auto name = layout_name(found)) {
    hints.pixel_format = *name;
  } else {
    hints.unclear_layout = fmt::format("{}", fmt::join(found.said, " "));
  }
  find_colours(words, hints);
  return hints;
}

bool is_rgb_extension(std::string_view extension) {
  return is_one_of(extension,
                   {"rgb", "bgr", "gbr", "rgb24", "bgr24", "rgba", "bgra", "argb", "abgr", "gbrp"});
}

}  // namespace wzvc
