#include <vector>

#include "sequences/colours.h"
#include "sequences/description.h"
#include "sequences/foreign_layout.h"
#include "sequences/name_hints.h"
#include "sequences/pixel_format.h"
#include "sequences/readers.h"
#include "sequences/y4m.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

// Reaches past the black bar of a letterboxed HD frame.
constexpr int kBytesChecked = 1 << 20;

/// Frames of a fixed number of bytes: raw video, and the body of each Y4M frame.
class UncompressedReader : public CountingReader {
 protected:
  UncompressedReader(std::unique_ptr<InputFile> input, const InputOptions& options)
      : CountingReader(options), input_(std::move(input)), stride_(parse_stride(options.stride)) {}

  void set_format(const VideoFormat& stated, const PixelFormat& pixels, const fs::path& path,
                  const InputOptions& options) {
    format_ = settle_format(stated, path, input_->name(), options);
    pixels_ = pixels;
    check_stride(stride_, {format_.width, format_.height}, pixels.row_bytes(format_.width),
                 pixels.is_packed() ? 1 : pixels.sample_bytes());
    frame_bytes_ = pixels.frame_bytes(format_.width, format_.height, stride_);
    const std::string notice = conversion_notice(pixels, format_.colour);
    if (!notice.empty()) tell(options, input_->name() + ": " + notice);
  }

  /// Returns how many of the frame's bytes there were.
  size_t read_samples(Frame& frame) {
    if (pixels_.is_native() && stride_ == 0) {
      size_t count = 0;
      for (Plane& plane : frame.planes) count += input_->read(plane.values);
      return count + input_->skip(frame_bytes_ - count);
    }
    stored_.resize(frame_bytes_);
    const size_t count = input_->read(stored_);
    convert_bytes(stored_.data(), pixels_, stride_, format_.range, frame);
    return count;
  }

  std::string cut_short(size_t count) const {
    return fmt::format("{} is cut short: its last frame has {} of {} bytes", input_->name(), count,
                       frame_bytes_);
  }

  std::unique_ptr<InputFile> input_;
  size_t stride_;  // 0 if the rows are not padded.
  size_t frame_bytes_ = 0;

 private:
  PixelFormat pixels_;
  std::vector<uint8_t> stored_;
};

class Y4mReader final : public UncompressedReader {
 public:
  Y4mReader(std::unique_ptr<InputFile> input, const fs::path& path, const InputOptions& options)
      : UncompressedReader(std::move(input), options) {
    const std::string& name = input_->name();
    refuse_stride(options, name);
    const std::string line = input_->read_line(kMaxY4mLineBytes);
    if (!line.ends_with('\n')) {
      fail("the Y4M header of {} has no end in {} bytes; the file is cut short or damaged", name,
           line.size());
    }
    const Y4mHeader header = parse_y4m_header(line, name);
    if (!options.pixel_format.empty() &&
        pixel_format_named(lower_case(options.pixel_format)) != header.pixels) {
      fail("the pixel format '{}' contradicts the Y4M header of {}; drop that option",
           options.pixel_format, name);
    }
    set_format(header.format, header.pixels, path, options);
    if (header.interlaced) warn(options, name + " is interlaced; coding it as whole frames");
    if (input_->peek(1).empty()) fail("{} has a Y4M header but no frames", name);
    if (const auto size = input_->size()) count_frames(*size);
  }

 private:
  /// The size gives the count only if no frame has parameters, which moves the last frame.
  void count_frames(int64_t size) {
    const int64_t start = input_->position();
    const auto step = static_cast<int64_t>(kY4mFrameLine.size() + frame_bytes_);
    if (size <= start || (size - start) % step != 0) return;
    input_->seek(size - step);
    if (input_->peek(kY4mFrameLine.size()) == kY4mFrameLine) frames_stored_ = (size - start) / step;
    input_->seek(start);
  }

  bool read_next(Frame& frame) override {
    const std::string line = input_->read_line(kMaxY4mLineBytes);
    if (line.empty()) return false;
    if (line.starts_with(kY4mSignature))
      fail_damaged(input_->name() + " holds a second Y4M header; join clips with FFmpeg, not cat");
    const bool marked = line.starts_with("FRAME") || kY4mFrameLine.starts_with(line);
    if (!marked || (line.size() == kMaxY4mLineBytes && !line.ends_with('\n'))) {
      fail_damaged(
          fmt::format("{} has no FRAME line at byte {}: it is damaged, or its header "
                      "gives the wrong size or colour space",
                      input_->name(), input_->position() - line.size()));
    }
    if (const size_t count = read_samples(frame); count < frame_bytes_)
      fail_damaged(cut_short(count));
    return true;
  }
};

class RawReader final : public UncompressedReader {
 public:
  RawReader(std::unique_ptr<InputFile> input, const fs::path& path, const InputOptions& options)
      : UncompressedReader(std::move(input), options) {
    const NameHints hints = hints_in_name(path);
    const FrameSize size = options.size.empty() ? size_from(hints) : parse_size(options.size);
    const std::string layout = layout_from(hints, options);
    description_ = fmt::format("{}x{} {}", size.width, size.height, layout);
    if (stride_ > 0) description_ += fmt::format(" (stride {})", stride_);
    tell_assumptions(hints, options);

    if (const auto pixels = pixel_format_named(layout)) {
      set_format({.width = size.width,
                  .height = size.height,
                  .colour = pixels->order != PixelFormat::Order::kGrey,
                  .rate = {0, 0},
                  .range = hints.range,
                  .siting = siting_after_conversion(*pixels, ChromaSiting::kCentre),
                  .colours = hints.colours},
                 *pixels, path, options);
      check_samples(*pixels, options);
    } else {
      foreign_.emplace(layout, size, stride_, input_->name());
      format_ = settle_format(foreign_->format(), path, input_->name(), options);
      frame_bytes_ = foreign_->frame_bytes();
      if (const std::string notice = foreign_->notice(format_.colour); !notice.empty())
        tell(options, input_->name() + ": " + notice);
    }
    if (format_.colours != ColourDescription() && !foreign_) {
      tell(options, fmt::format("{}: taking its colours for {}, from its name", input_->name(),
                                colours_text(format_.colours)));
    }
    if (const auto bytes = input_->size()) count_frames(*bytes - input_->position(), options);
  }

 private:
  FrameSize size_from(const NameHints& hints) const {
    if (hints.sizes.size() != 1) {
      fail("{} is raw video, and {}; give --size, such as --size 352x288 or --size qcif",
           input_->name(),
           hints.sizes.empty() ? "its frame size is unknown" : "its name holds several sizes");
    }
    check_frame_size(hints.sizes[0], "the name of " + input_->name());
    return hints.sizes[0];
  }

  std::string layout_from(const NameHints& hints, const InputOptions& options) const {
    if (!options.pixel_format.empty()) return parse_pixel_format(options.pixel_format);
    if (!hints.unclear_layout.empty()) {
      fail(
          "the name of {} says '{}', which is no one layout and depth that can be read; give "
          "--pixel-format, such as yuv420p10le, p010, rgb24 or gbrp, or convert it with FFmpeg",
          input_->name(), hints.unclear_layout);
    }
    return hints.pixel_format.empty() ? "i420" : hints.pixel_format;
  }

  void tell_assumptions(const NameHints& hints, const InputOptions& options) const {
    const bool layout_given = !options.pixel_format.empty();
    if (layout_given && !options.size.empty()) return;
    const bool from_name = options.size.empty() || !hints.pixel_format.empty();
    tell(options, fmt::format("{}: assuming raw {}{}{}", input_->name(), description_,
                              from_name ? ", from its name" : "",
                              layout_given || !hints.pixel_format.empty()
                                  ? ""
                                  : "; --pixel-format sets another layout than 8-bit 4:2:0"));
  }

  void check_samples(const PixelFormat& pixels, const InputOptions& options) {
    const int luma_bytes = std::min(format_.width * format_.height, kBytesChecked);
    std::string samples(input_->peek(luma_bytes));
    if (stride_ > 0) samples = without_padding(samples, pixels.row_bytes(format_.width));
    const std::string doubt = layout_doubt(samples, pixels);
    if (doubt.empty()) return;
    warn(options, fmt::format("{} does not look like {}: {}; check --pixel-format", input_->name(),
                              description_, doubt));
  }

  /// Padding may hold any bytes, so it says nothing about the layout.
  std::string without_padding(std::string_view rows, size_t row_bytes) const {
    std::string samples;
    for (size_t at = 0; at < rows.size(); at += stride_) samples += rows.substr(at, row_bytes);
    return samples;
  }

  void count_frames(uint64_t bytes, const InputOptions& options) {
    const auto whole = static_cast<int64_t>(bytes / frame_bytes_);
    frames_stored_ = whole;
    if (bytes % frame_bytes_ == 0) return;
    const std::string fault = fmt::format(
        "{} is no whole number of {} frames: it holds {} of {} bytes each, and {} bytes more",
        input_->name(), description_, whole, frame_bytes_, bytes % frame_bytes_);
    if (options.max_frames <= 0 || options.max_frames > whole) {
      fail("{}; check --size, --stride and the pixel format{}", fault,
           whole > 0 ? fmt::format(", or give --frames {} if it is only cut short", whole) : "");
    }
    warn(options, fault);
  }

  bool read_next(Frame& frame) override {
    const size_t count = foreign_ ? foreign_->read(*input_, frame) : read_samples(frame);
    if (count > 0 && count < frame_bytes_)
      fail_damaged(fmt::format("{}, unless it is not {}", cut_short(count), description_));
    return count > 0;
  }

  std::string description_;
  std::optional<ForeignLayout> foreign_;
};

}  // namespace

std::unique_ptr<VideoReader> open_y4m(std::unique_ptr<InputFile> input, const fs::path& path,
                                      const InputOptions& options) {
  return std::make_unique<Y4mReader>(std::move(input), path, options);
}

std::unique_ptr<VideoReader> open_raw(std::unique_ptr<InputFile> input, const fs::path& path,
                                      const InputOptions& options) {
  return std::make_unique<RawReader>(std::move(input), path, options);
}

}  // namespace wzvc
