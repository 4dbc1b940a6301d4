#include "sequences/description.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>

#include "sequences/pixel_format.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

struct NamedSize {
  std::string_view name;
  FrameSize size;
};

constexpr std::array<NamedSize, 9> kNamedSizes = {{{"sqcif", {128, 96}},
                                                   {"qcif", {176, 144}},
                                                   {"cif", {352, 288}},
                                                   {"4cif", {704, 576}},
                                                   {"qvga", {320, 240}},
                                                   {"vga", {640, 480}},
                                                   {"720p", {1280, 720}},
                                                   {"1080p", {1920, 1080}},
                                                   {"2160p", {3840, 2160}}}};

// A bare number after the size in a name is a rate only if cameras use it: it may as well be a
// count of frames or a serial number.
constexpr std::array<std::string_view, 17> kUsualRates = {
    "7.5", "10",    "12", "12.5", "15", "20",    "23.976", "23.98", "24",
    "25",  "29.97", "30", "48",   "50", "59.94", "60",     "120"};

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

std::optional<FrameSize> size_in(std::string_view word) {
  for (const NamedSize& named : kNamedSizes) {
    if (word == named.name) return named.size;
  }
  const size_t cross = word.find('x');
  if (cross == std::string_view::npos) return {};
  const auto width = parse_whole_number(word.substr(0, cross));
  const auto height = parse_whole_number(word.substr(cross + 1));
  if (!width || !height) return {};
  return FrameSize{*width, *height};
}

std::optional<Ratio> rate_in(std::string_view word) {
  if (word == "23.976" || word == "23.98") return Ratio{24000, 1001};
  if (word == "29.97") return Ratio{30000, 1001};
  if (word == "59.94") return Ratio{60000, 1001};
  const size_t mark = std::min(word.find_first_of("/:."), word.size());
  std::optional<int> numerator = parse_whole_number(word.substr(0, mark));
  std::optional<int> denominator = 1;
  if (mark < word.size() && word[mark] == '.') {
    const std::string_view decimals = word.substr(mark + 1, 6);
    if (!std::ranges::all_of(word.substr(mark + 1), is_digit)) return {};
    numerator = parse_whole_number(std::string(word.substr(0, mark)).append(decimals));
    denominator = parse_whole_number("1" + std::string(decimals.size(), '0'));
  } else if (mark < word.size()) {
    denominator = parse_whole_number(word.substr(mark + 1));
  }
  if (!numerator || !denominator || *numerator == 0 || *denominator == 0) return {};
  const int common = std::gcd(*numerator, *denominator);
  return Ratio{*numerator / common, *denominator / common};
}

/// The rate in "30fps" or "15hz".
std::optional<Ratio> rate_with_unit(std::string_view word) {
  for (const std::string_view unit : {"fps", "hz"}) {
    if (word.ends_with(unit)) return rate_in(word.substr(0, word.size() - unit.size()));
  }
  return {};
}

}  // namespace

std::optional<int> parse_whole_number(std::string_view text) {
  int number = 0;
  if (text.empty() || !std::ranges::all_of(text, is_digit)) return {};
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return {};
  return number;
}

void check_frame_size(FrameSize size, std::string_view what) {
  if (size.width < 1 || size.height < 1)
    fail("{} gives frames of {}x{}; each side must be at least 1", what, size.width, size.height);
  if (std::max(size.width, size.height) > kMaxFrameSide ||
      int64_t{size.width} * size.height > kMaxFramePixels) {
    fail(
        "{} gives frames of {}x{}, past the limit of {} pixels a side and {} in all; scale the "
        "video down first",
        what, size.width, size.height, kMaxFrameSide, kMaxFramePixels);
  }
}

FrameSize parse_size(std::string_view text) {
  const auto size = size_in(lower_case(text));
  if (!size) fail("--size '{}' is no frame size; write it like 352x288, cif or qcif", text);
  check_frame_size(*size, "--size");
  return *size;
}

Ratio parse_rate(std::string_view text) {
  const auto rate = rate_in(text);
  if (!rate) fail("--fps '{}' is no frame rate; write it like 15, 12.5 or 30000/1001", text);
  return *rate;
}

std::string rate_text(Ratio rate) {
  return rate.denominator == 1 ? std::to_string(rate.numerator)
                               : fmt::format("{}/{}", rate.numerator, rate.denominator);
}

std::vector<std::string> words_of_name(const std::filesystem::path& path) {
  const std::string name = lower_case(path.filename().string());
  std::vector<std::string> words(1);
  for (size_t i = 0; i < name.size(); ++i) {
    const bool decimal_point = name[i] == '.' && i > 0 && is_digit(name[i - 1]) &&
                               is_digit(name[i + 1]) && parse_whole_number(words.back());
    if (is_digit(name[i]) || (name[i] >= 'a' && name[i] <= 'z') || decimal_point) {
      words.back() += name[i];
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

NameHints hints_in_name(const std::filesystem::path& path) {
  NameHints hints;
  bool after_size = false;
  bool ten_bits = false;
  for (const std::string& word : words_of_name(path)) {
    std::optional<FrameSize> size = size_in(word);
    // As in "1080p50" and "352x288p30".
    if (const size_t p = word.rfind('p'); !size && p != std::string::npos) {
      const auto rate = rate_in(word.substr(p + 1));
      if (rate) size = size_in(word.substr(0, p + 1));
      if (rate && !size) size = size_in(word.substr(0, p));
      if (size) hints.rate = rate;
    }
    if (size && std::ranges::count(hints.sizes, *size) == 0) hints.sizes.push_back(*size);
    if (const auto rate = rate_with_unit(word)) hints.rate = rate;
    if (after_size && !hints.rate && std::ranges::count(kUsualRates, word) > 0)
      hints.rate = rate_in(word);
    if (pixel_format_named(word)) hints.pixel_format = word;
    if (!hints.sizes.empty() && (word == "400" || word == "422" || word == "444"))
      hints.pixel_format = word == "400" ? "grey" : "yuv" + word + "p";
    ten_bits = ten_bits || word == "10bit";
    after_size = size.has_value();
  }
  if (ten_bits) {
    const std::string deeper = (hints.pixel_format.empty() ? "yuv420p" : hints.pixel_format) + "10";
    if (pixel_format_named(deeper)) hints.pixel_format = deeper;
  }
  return hints;
}

void tell(const InputOptions& options, const std::string& notice) {
  if (options.notice) options.notice(notice);
}

VideoFormat settle_format(VideoFormat stated, const std::filesystem::path& path,
                          const std::string& name, const InputOptions& options) {
  const FrameSize size = {stated.width, stated.height};
  check_frame_size(size, name);
  if (!options.size.empty() && parse_size(options.size) != size) {
    fail("--size {} contradicts {}, whose frames are {}x{}; drop --size, or scale the video first",
         options.size, name, size.width, size.height);
  }
  const bool has_rate = stated.rate.numerator > 0 && stated.rate.denominator > 0;
  if (!options.rate.empty()) {
    const Ratio rate = parse_rate(options.rate);
    if (has_rate && rate.value() != stated.rate.value()) {
      tell(options,
           fmt::format("{} runs at {} frames a second; --fps labels it {} and drops no frame", name,
                       rate_text(stated.rate), rate_text(rate)));
    }
    stated.rate = rate;
  } else if (!has_rate) {
    const std::optional<Ratio> named = hints_in_name(path).rate;
    stated.rate = named.value_or(VideoFormat().rate);
    tell(options, fmt::format("{}: assuming {} frames a second{}; --fps sets another rate", name,
                              rate_text(stated.rate), named ? ", from its name" : ""));
  }
  if (stated.aspect.numerator <= 0 || stated.aspect.denominator <= 0) stated.aspect = {0, 0};
  stated.colour = stated.colour && !options.luma_only;
  return stated;
}

}  // namespace wzvc
