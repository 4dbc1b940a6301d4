#include "sequences/description.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <numeric>

#include "sequences/name_hints.h"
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

bool is_digit(char letter) {
  return letter >= '0' && letter <= '9';
}

/// Empty for a size within the limits.
std::string size_fault(FrameSize size, std::string_view what) {
  const std::string start = fmt::format("{} gives frames of {}x{}", what, size.width, size.height);
  if (size.width < 1 || size.height < 1) return start + "; each side must be at least 1";
  if (std::max(size.width, size.height) <= kMaxFrameSide &&
      int64_t{size.width} * size.height <= kMaxFramePixels) {
    return {};
  }
  return fmt::format(
      "{}, past the limit of {} pixels a side and {} in all; scale the video down first", start,
      kMaxFrameSide, kMaxFramePixels);
}

/// Whether a full stop between `word` and `rest` is the decimal point of a rate, as in "12.5" and
/// "1080p29.97".
bool is_decimal_point(std::string_view word, std::string_view rest) {
  if (word.empty() || rest.empty() || !is_digit(word.back()) || !is_digit(rest[0])) return false;
  return parse_integer(word) || (word.ends_with("23") && rest.starts_with('9')) ||
         (word.ends_with("29") && rest.starts_with("97")) ||
         (word.ends_with("59") && rest.starts_with("94"));
}

}  // namespace

std::optional<FrameSize> size_in(std::string_view word) {
  for (const NamedSize& named : kNamedSizes) {
    if (word == named.name) return named.size;
  }
  const size_t cross = word.find('x');
  if (cross == std::string_view::npos) return {};
  const auto width = parse_integer(word.substr(0, cross));
  const auto height = parse_integer(word.substr(cross + 1));
  if (!width || !height) return {};
  return FrameSize{*width, *height};
}

std::optional<Ratio> rate_in(std::string_view word) {
  if (word == "23.976" || word == "23.98") return Ratio{24000, 1001};
  if (word == "29.97") return Ratio{30000, 1001};
  if (word == "59.94") return Ratio{60000, 1001};
  const size_t mark = std::min(word.find_first_of("/:."), word.size());
  std::optional<int> numerator = parse_integer(word.substr(0, mark));
  std::optional<int> denominator = 1;
  if (mark < word.size() && word[mark] == '.') {
    const std::string_view decimals = word.substr(mark + 1, 6);
    if (!std::ranges::all_of(word.substr(mark + 1), is_digit)) return {};
    numerator = parse_integer(std::string(word.substr(0, mark)).append(decimals));
    denominator = parse_integer("1" + std::string(decimals.size(), '0'));
  } else if (mark < word.size()) {
    denominator = parse_integer(word.substr(mark + 1));
  }
  if (!numerator || !denominator || *numerator == 0 || *denominator == 0) return {};
  const int common = std::gcd(*numerator, *denominator);
  return Ratio{*numerator / common, *denominator / common};
}

std::optional<int> parse_integer(std::string_view text) {
  int number = 0;
  if (text.empty() || !std::ranges::all_of(text, is_digit)) return {};
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc()) return {};
  return number;
}

void check_frame_size(FrameSize size, std::string_view what) {
  if (const std::string fault = size_fault(size, what); !fault.empty()) throw Error(fault);
}

FrameSize parse_size(std::string_view text) {
  const auto size = size_in(lower_case(text));
  if (!size)
    fail<UsageError>("--size '{}' is no frame size; write it like 352x288, cif or qcif", text);
  if (const std::string fault = size_fault(*size, "--size"); !fault.empty())
    throw UsageError(fault);
  return *size;
}

Ratio parse_rate(std::string_view text) {
  const auto rate = rate_in(text);
  if (!rate)
    fail<UsageError>("--fps '{}' is no frame rate; write it like 15, 12.5 or 30000/1001", text);
  return *rate;
}

std::optional<int> parse_video_stream(std::string_view text) {
  const auto number = parse_integer(text);
  if (!number && !text.empty())
    fail<UsageError>("--video-stream '{}' is no stream's number; the first video stream is 0",
                     text);
  return number;
}

size_t parse_stride(std::string_view text) {
  const int bytes = parse_integer(text).value_or(0);
  if (bytes == 0 && !text.empty()) {
    fail<UsageError>(
        "--stride '{}' is no number of bytes; give the length of a padded luma row, such as 192",
        text);
  }
  return bytes;
}

void check_stride(size_t stride, FrameSize size, size_t row_bytes, size_t sample_bytes) {
  // More than the largest frame takes in the widest layout.
  constexpr size_t kMostPlaneBytes = size_t{1} << 28;
  if (stride == 0) return;
  if (stride < row_bytes) {
    fail<UsageError>(
        "--stride {} is less than the {} bytes that a row of {} pixels takes; give it in bytes, "
        "and check --size and --pixel-format",
        stride, row_bytes, size.width);
  }
  if (stride % sample_bytes != 0) {
    fail<UsageError>(
        "--stride {} must be a multiple of {}, the bytes of a sample in this pixel format", stride,
        sample_bytes);
  }
  if (stride > kMostPlaneBytes / size.height) {
    fail<UsageError>(
        "--stride {} is too large for {} rows; give the bytes of one row, not of a frame", stride,
        size.height);
  }
}

std::string rate_text(Ratio rate) {
  return rate.denominator == 1 ? std::to_string(rate.numerator)
                               : fmt::format("{}/{}", rate.numerator, rate.denominator);
}

std::vector<std::string> words_of_name(const std::filesystem::path& path) {
  const std::string name = lower_case(path.filename().string());
  std::vector<std::string> words(1);
  for (size_t i = 0; i < name.size(); ++i) {
    const bool decimal_point =
        name[i] == '.' && is_decimal_point(words.back(), std::string_view(name).substr(i + 1));
    if (is_digit(name[i]) || (name[i] >= 'a' && name[i] <= 'z') || decimal_point) {
      words.back() += name[i];
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  return words;
}

void tell(const InputOptions& options, const std::string& notice) {
  if (options.notice) options.notice(notice);
}

void warn(const InputOptions& options, const std::string& warning) {
  if (options.warning) return options.warning(warning);
  tell(options, warning);
}

void refuse_stride(const InputOptions& options, std::string_view name) {
  if (!options.stride.empty())
    fail("--stride is for raw video, which {} is not; drop that option", name);
}

VideoFormat settle_format(VideoFormat stated, const std::filesystem::path& path,
                          const std::string& name, const InputOptions& options, Ratio usual_rate) {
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
    stated.rate = named.value_or(usual_rate);
    tell(options, fmt::format("{}: assuming {} frames a second{}; --fps sets another rate", name,
                              rate_text(stated.rate), named ? ", from its name" : ""));
  }
  if (stated.aspect.numerator <= 0 || stated.aspect.denominator <= 0) stated.aspect = {0, 0};
  stated.colour = stated.colour && !options.luma_only;
  if (!stated.colour) stated.colours.matrix = ColourDescription::kUnspecified;
  return stated;
}

}  // namespace wzvc
