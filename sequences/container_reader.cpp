#include <cmath>
#include <limits>
#include <utility>

#include "sequences/demuxer.h"
#include "sequences/description.h"
#include "sequences/numbered_pictures.h"
#include "sequences/picture_converter.h"
#include "sequences/picture_decoder.h"
#include "sequences/pixel_format.h"
#include "sequences/readers.h"
#include "support/error.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

// What FFmpeg's programs assume of pictures and of bare compressed frames.
constexpr Ratio kRateWithoutClock = {25, 1};

/// An input, at its first whole picture.
struct Source {
  Source(std::unique_ptr<InputFile> input, const fs::path& path, const InputOptions& options)
      : demuxer(std::move(input), path, options), decoder(demuxer) {
    if (decoder.next()) return;
    throw Error(
        fault().value_or(demuxer.name() + " holds no frames, or no key frame to start from"));
  }

  explicit Source(const fs::path& path) : Source(std::make_unique<InputFile>(path), path, {}) {}

  std::optional<std::string> fault() const {
    if (demuxer.fault() || !decoder.damaged()) return demuxer.fault();
    return demuxer.name() + " is cut short or damaged: some of its frames cannot be decoded";
  }

  /// The format of the current picture, as it is shown. It has no rate.
  VideoFormat shown_format() const {
    VideoFormat format = converted_format(decoder.picture());
    const AVRational aspect = ffmpeg().av_guess_sample_aspect_ratio(
        &demuxer.context(), &demuxer.stream(), &decoder.picture());
    format.aspect = {aspect.num, aspect.den};
    if (decoder.orientation().transpose) {
      std::swap(format.width, format.height);
      std::swap(format.aspect.numerator, format.aspect.denominator);
    }
    return format;
  }

  Demuxer demuxer;
  PictureDecoder decoder;
};

/// What containers and numbered pictures share: decoded pictures, made upright and alike.
class DecodingReader : public CountingReader {
 protected:
  DecodingReader(std::string name, const InputOptions& options)
      : CountingReader(options), name_(std::move(name)), options_(options) {
    if (!options.pixel_format.empty())
      fail("a pixel format is for raw video, and {} states its own; drop that option", name_);
    refuse_stride(options, name_);
  }

  /// `stated` describes the picture of `source`, which is surer than the container's header.
  void set_format(const Source& source, const VideoFormat& stated, const fs::path& path) {
    const std::string conversion = conversion_notice(source.decoder.picture(), !options_.luma_only);
    if (!conversion.empty()) tell(options_, name_ + ": " + conversion);
    if (source.decoder.interlaced())
      warn(options_, name_ + " is interlaced; coding it as whole frames");
    format_ = settle_format(stated, path, name_, options_, kRateWithoutClock);
    converter_.emplace(stated, name_);
  }

  void convert(const Source& source, Frame& frame) {
    const VideoFormat own = source.shown_format();
    if (own.width != format_.width || own.height != format_.height) {
      fail_damaged(
          fmt::format("{} changes the size from {}x{} to {}x{}; scale the video to one size first",
                      source.demuxer.name(), format_.width, format_.height, own.width, own.height));
    }
    if (own.colour && !format_.colour && !options_.luma_only) {
      warn_once(
          colour_told_,
          fmt::format("{} starts grey, so the colour that it has from frame {} on is left out; "
                      "convert it with ffmpeg -pix_fmt yuv420p first",
                      name_, frames_read()));
    }
    const AVFrame& picture = source.decoder.picture();
    const Orientation orientation = source.decoder.orientation();
    if (orientation == Orientation()) return converter_->convert(picture, frame);
    if (!std::exchange(orientation_told_, true))
      tell(options_, fmt::format("{}: {}, as it asks", source.demuxer.name(), orientation.text()));
    shape_frame(stored_,
                {.width = picture.width, .height = picture.height, .colour = format_.colour});
    converter_->convert(picture, stored_);
    for (size_t p = 0; p < frame.planes.size(); ++p)
      orientation.apply(stored_.planes[p], frame.planes[p]);
  }

  void warn_once(bool& told, const std::string& warning) const {
    if (!std::exchange(told, true)) warn(options_, warning);
  }

  std::string name_;
  InputOptions options_;

 private:
  std::optional<PictureConverter> converter_;
  Frame stored_;
  bool colour_told_ = false;
  bool orientation_told_ = false;
};

class ContainerReader final : public DecodingReader {
 public:
  ContainerReader(std::unique_ptr<InputFile> input, const fs::path& path,
                  const InputOptions& options)
      : DecodingReader(input->name(), options), source_(std::move(input), path, options) {
    if (const int64_t count = source_.decoder.lead_in(); count > 0) {
      warn(options,
           fmt::format(
               "{} starts in mid-stream; leaving out the {} frames before its first whole one",
               name_, count));
    }
    VideoFormat stated = source_.shown_format();
    stated.rate = find_rate(path);
    set_format(source_, stated, path);
  }

  std::optional<Demuxer::Time> arrival() const override { return source_.decoder.arrival(); }

 private:
  /// 0:0 if the input does not say. Starts the clock if the frames may need time stamps.
  Ratio find_rate(const fs::path& path) {
    Demuxer& demuxer = source_.demuxer;
    AVRational rate = ffmpeg().av_guess_frame_rate(&demuxer.context(), &demuxer.stream(),
                                                   &source_.decoder.picture());
    const AVRational coded = source_.decoder.stated_rate();
    // A pipe that was joined in mid-stream may have shown FFmpeg's probe no key frame.
    if (coded.num > 0 && demuxer.stream().codecpar->width == 0) rate = coded;
    if (demuxer.lacks_clock()) return coded.num > 0 ? Ratio{rate.num, rate.den} : Ratio{0, 0};

    const double guess = rate.num > 0 && rate.den > 0 ? av_q2d(rate) : 0;
    std::optional<MeasuredRate> measured =
        measure_rate(packet_times(path), demuxer.time_base(), options_.max_frames);
    const auto near = [&](double other) { return std::abs(measured->rate / other - 1) < 0.02; };
    // Each field may have a packet of its own.
    if (measured && guess > 0 && source_.decoder.interlaced() && near(2 * guess)) measured.reset();
    if (measured && (measured->variable || guess == 0 || !near(guess))) {
      constexpr int kLargestTerm = 1'000'000;
      rate = ffmpeg().av_d2q(measured->rate, kLargestTerm);
    }
    variable_ = measured && measured->variable;
    if (variable_) {
      tell(options_,
           fmt::format(
               "{} has a variable frame rate; its frames come at {:.5g} a second on average{}",
               name_, measured->rate, demuxer.is_pipe() ? ", judged by the first ones" : ""));
    }
    // Only a pipe can still turn out to vary. --fps replaces the input's clock.
    if ((variable_ || demuxer.is_pipe()) && options_.rate.empty() && rate.num > 0 && rate.den > 0)
      clock_.emplace(demuxer.time_base(), 1 / av_q2d(rate));
    return {rate.num, rate.den};
  }

  /// A file is read through once more, without decoding. A pipe can only be read a little ahead.
  std::vector<PacketTime> packet_times(const fs::path& path) {
    constexpr int64_t kPacketsAhead = 48;
    constexpr double kSecondsAhead = 0.75;
    if (source_.demuxer.is_pipe()) return source_.demuxer.scan(kPacketsAhead, kSecondsAhead, true);
    InputOptions quiet = options_;
    quiet.notice = quiet.warning = nullptr;
    const int64_t most = options_.max_frames > 0
                             ? options_.max_frames + source_.decoder.lead_in() + kPacketsAhead
                             : INT64_MAX;
    return Demuxer(std::make_unique<InputFile>(path), path, quiet)
        .scan(most, std::numeric_limits<double>::infinity(), false);
  }

  void set_timestamp(Frame& frame) {
    if (!clock_) return;
    const int64_t timestamp =
        clock_->advance(source_.demuxer.seconds(source_.decoder.picture().best_effort_timestamp));
    // A stream that breaks off lacks B frames between its last pictures.
    if (!clock_->steady() && !source_.decoder.damaged() && !source_.decoder.draining()) {
      warn_once(variable_, fmt::format("{} has a variable frame rate from frame {} on, but stays "
                                       "labelled {} frames a second",
                                       name_, frames_read(), rate_text(format_.rate)));
    }
    if (variable_) frame.timestamp = timestamp;
  }

  bool read_next(Frame& frame) override {
    if (frames_read() > 0 && !source_.decoder.next()) {
      const std::optional<std::string> fault = source_.fault();
      if (fault && first_gap_) {
        fail<DamageError>("{} is damaged: frames were left out between frame {} and its end", name_,
                          *first_gap_);
      }
      if (fault) fail_damaged(*fault);
      return false;
    }
    if (source_.decoder.resumed() && !first_gap_) {
      first_gap_ = frames_read();
      warn(options_,
           fmt::format("{} is damaged at frame {}; leaving out frames up to the next key frame, "
                       "here and at any later damage",
                       name_, frames_read()));
    }
    convert(source_, frame);
    set_timestamp(frame);
    return true;
  }

  Source source_;
  std::optional<FrameClock> clock_;
  bool variable_ = false;
  std::optional<int64_t> first_gap_;
};

class PicturesReader final : public DecodingReader {
 public:
  PicturesReader(const fs::path& path, const InputOptions& options)
      : DecodingReader("'" + path.string() + "'", options),
        pictures_(NumberedPictures::find(path)) {
    if (parse_video_stream(options.video_stream) > 0)
      fail<UsageError>("{} has only one video stream; drop --video-stream", name_);
    frames_stored_ = pictures_.count;
    if (pictures_.after_gap > 0 &&
        (options.max_frames == 0 || options.max_frames > pictures_.count)) {
      warn(
          options,
          fmt::format("'{}' is missing, so the clip ends there and {} later pictures are left out; "
                      "number them without gaps",
                      pictures_.path_at(pictures_.count).string(), pictures_.after_gap));
    }
    const Source first(pictures_.path_at(0));
    const VideoFormat stated = first.shown_format();
    const std::unique_ptr<Source> coloured = stated.colour ? nullptr : find_colour(stated);
    set_format(coloured ? *coloured : first, coloured ? coloured->shown_format() : stated, path);
  }

 private:
  /// Programs store a picture as grey when it happens to have no colour, as in a fade from black.
  /// Looks at the pictures 1, 2, 4 and so on, and at the last.
  std::unique_ptr<Source> find_colour(const VideoFormat& first) const {
    for (int64_t step = 1; step < 2 * int64_t{pictures_.count - 1}; step *= 2) {
      try {
        auto source = std::make_unique<Source>(
            pictures_.path_at(std::min<int64_t>(step, pictures_.count - 1)));
        const VideoFormat own = source->shown_format();
        if (own.colour && own.width == first.width && own.height == first.height) return source;
      } catch (const Error&) {
        break;  // read_next() reports it, after the pictures before it.
      }
    }
    return nullptr;
  }

  bool read_next(Frame& frame) override {
    if (frames_read() == pictures_.count) return false;
    std::optional<Source> source;
    try {
      source.emplace(pictures_.path_at(frames_read()));
    } catch (const Error&) {
      fail_damaged(fmt::format("'{}' is damaged, or no picture that can be read",
                               pictures_.path_at(frames_read()).string()));
    }
    convert(*source, frame);
    return true;
  }

  NumberedPictures pictures_;
};

}  // namespace

std::unique_ptr<VideoReader> open_container(std::unique_ptr<InputFile> input, const fs::path& path,
                                            const InputOptions& options) {
  return std::make_unique<ContainerReader>(std::move(input), path, options);
}

std::unique_ptr<VideoReader> open_pictures(const fs::path& pattern, const InputOptions& options) {
  return std::make_unique<PicturesReader>(pattern, options);
}

bool holds_moving_pictures(std::unique_ptr<InputFile> input, const fs::path& path) {
  Demuxer demuxer(std::move(input), path, {});
  // An extension alone is enough for some demuxers, which then find no size.
  if (demuxer.stream().codecpar->width <= 0) return false;
  return !demuxer.lacks_clock() || (demuxer.read() && demuxer.read());
}

}  // namespace wzvc
