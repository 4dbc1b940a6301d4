#include "sequences/video_io.h"

#include <algorithm>
#include <array>

#include "sequences/bare_stream.h"
#include "sequences/colours.h"
#include "sequences/description.h"
#include "sequences/ffmpeg_writers.h"
#include "sequences/foreign_layout.h"
#include "sequences/frame_step.h"
#include "sequences/name_hints.h"
#include "sequences/numbered_pictures.h"
#include "sequences/pixel_format.h"
#include "sequences/readers.h"
#include "sequences/scene.h"
#include "sequences/video_recording.h"
#include "sequences/y4m.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "support/files/output_path.h"
#include "support/names.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

std::string extension_of(const fs::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension.empty() ? extension : extension.substr(1);
}

void expect_one_stream(const InputOptions& options, std::string_view name) {
  if (parse_video_stream(options.video_stream) > 0)
    fail<UsageError>("{} has only one video stream; drop --video-stream", name);
}

/// How far a pipe of raw video can be read ahead without holding up its first frame.
size_t first_frame_bytes(const InputOptions& options) {
  if (options.size.empty()) return 0;
  const FrameSize size = parse_size(options.size);
  const PixelFormat pixels =
      pixel_format_named(lower_case(options.pixel_format)).value_or(PixelFormat());
  return pixels.frame_bytes(size.width, size.height);
}

/// Raw video has no signature: the user says so, and the contents do not say otherwise.
bool is_raw(InputFile& input, const fs::path& path, const InputOptions& options) {
  constexpr std::array<std::string_view, 4> kRawExtensions = {"yuv", "raw", "qcif", "cif"};
  const std::string extension = extension_of(path);
  // FFmpeg is not asked about these, since loading it is slow.
  if (std::ranges::count(kRawExtensions, extension) == 0 && !pixel_format_named(extension)) {
    const bool described =
        !options.size.empty() || !options.pixel_format.empty() || !options.stride.empty();
    if (!(described || is_rgb_extension(extension)) || is_container(input, path)) return false;
  }
  constexpr size_t kBytesOfFile = 1 << 16;
  return !is_bare_stream(input,
                         std::max(first_frame_bytes(options), input.size() ? kBytesOfFile : 0));
}

class UncompressedWriter final : public VideoWriter {
 public:
  UncompressedWriter(const fs::path& path, const VideoFormat& format, bool y4m,
                     const std::optional<Recording>& recording, NoticeCallback warning)
      : file_(path, recording),
        y4m_(y4m),
        plane_count_(format.colour ? 3 : 1),
        fps_(format.rate.value()),
        warning_(std::move(warning)) {
    if (y4m) file_.write(y4m_header(format));
    // Whatever reads a .yuv file expects 4:2:0.
    if (!y4m && !format.colour) {
      flat_chroma_.assign(PixelFormat().frame_bytes(format.width, format.height) -
                              static_cast<size_t>(format.width) * format.height,
                          128);
    }
  }

  void write(const Frame& frame) override {
    check_clock(frame);
    if (y4m_) file_.write(kY4mFrameLine);
    for (size_t p = 0; p < plane_count_; ++p) file_.write(frame.planes.at(p).values);
    file_.write(flat_chroma_);
    file_.flush();
  }

  void close() override { file_.close(); }
  void commit() override { file_.commit(); }

 private:
  void check_clock(const Frame& frame) {
    const double played = static_cast<double>(frames_++) / fps_;
    if (!frame.timestamp || !warning_) return;
    const double taken = static_cast<double>(*frame.timestamp) / 1e6;
    if (std::abs(taken - played) * fps_ < 0.5) return;
    std::exchange(warning_, nullptr)(
        fmt::format("{} cannot hold the video's uneven clock, so the frame taken at {:.2f} s plays "
                    "at {:.2f} s; write a .mkv file to keep the time stamps",
                    y4m_ ? "Y4M" : "raw video", taken, played));
  }

  OutputFile file_;
  bool y4m_;
  size_t plane_count_;
  double fps_;
  NoticeCallback warning_;  // Is told once of an uneven clock.
  int64_t frames_ = 0;
  std::vector<uint8_t> flat_chroma_;
};

}  // namespace

std::optional<int64_t> CountingReader::frame_count() const {
  if (frames_stored_ && max_frames_ > 0) return std::min(*frames_stored_, max_frames_);
  return frames_stored_;
}

bool CountingReader::read(Frame& frame) {
  if (max_frames_ > 0 && frames_read_ == max_frames_) return false;
  shape_frame(frame, format_);
  frame.timestamp.reset();
  if (!read_next(frame)) return false;
  ++frames_read_;
  return true;
}

void CountingReader::fail_damaged(const std::string& cause) const {
  if (frames_read_ == 0) throw Error(cause);
  fail<DamageError>("{}; --frames {} reads only the whole frames before that", cause, frames_read_);
}

void check_input_options(const InputOptions& options) {
  if (!options.size.empty()) parse_size(options.size);
  if (!options.rate.empty()) parse_rate(options.rate);
  if (!options.pixel_format.empty()) parse_pixel_format(options.pixel_format);
  parse_video_stream(options.video_stream);
  parse_stride(options.stride);
}

std::unique_ptr<VideoReader> open_video(const fs::path& path, const InputOptions& options) {
  check_input_options(options);
  if (options.frame_step > 1) {
    InputOptions every_frame = options;
    every_frame.frame_step = 1;
    if (options.max_frames > 0)
      every_frame.max_frames = (options.max_frames - 1) * options.frame_step + 1;
    return take_every(options.frame_step, open_video(path, every_frame));
  }
  if (names_scene(path.native())) {
    expect_one_stream(options, "the built-in scene");
    return open_scene(options, path == kSecondCameraPath);
  }
  std::error_code ignored;
  if (!fs::exists(path, ignored) && PicturePattern::parse(path))
    return open_pictures(path, options);

  auto input = std::make_unique<InputFile>(path);
  const std::string_view start = input->peek(kY4mSignature.size());
  if (start.empty()) fail("{} is empty; there is no video to read", input->name());
  if (start == kY4mSignature) {
    expect_one_stream(options, input->name());
    return open_y4m(std::move(input), path, options);
  }
  if (extension_of(path) == "y4m") {
    fail("{} does not start with {}, so it is not Y4M; if it is raw video, rename it to .yuv",
         input->name(), kY4mSignature);
  }
  if (!is_raw(*input, path, options)) return open_container(std::move(input), path, options);
  expect_one_stream(options, input->name());
  return open_raw(std::move(input), path, options);
}

bool looks_like_video(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return false;
  try {
    auto input = std::make_unique<InputFile>(fs::absolute(path));
    const std::string_view start = input->peek(kY4mSignature.size());
    // Our own files hold H.264, which FFmpeg might recognise.
    if (start.empty() || start.starts_with("WZB") || start.starts_with("WZS")) return false;
    if (start == kY4mSignature || is_raw(*input, path, {})) return true;
    return holds_moving_pictures(std::move(input), path);
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<VideoWriter> create_video(const fs::path& path, const VideoFormat& format,
                                          const NoticeCallback& warning) {
  return create_video(path, format, warning, std::nullopt);
}

std::unique_ptr<VideoWriter> create_video(const fs::path& path, const VideoFormat& format,
                                          const NoticeCallback& warning,
                                          const std::optional<Recording>& recording) {
  const std::string extension = extension_of(path);
  std::error_code ignored;
  if (extension == "mkv") return create_matroska(path, format, recording);
  if (extension == "png") return create_pictures(path, format, recording);
  const bool stream = is_written_directly(path);
  if (extension != "y4m" && extension != "yuv" && !stream && !fs::is_directory(path, ignored)) {
    fail<UsageError>(
        "cannot write video to '{}': name a .y4m, .yuv, .mkv or .png file, or give - and pipe it "
        "to FFmpeg",
        path.string());
  }
  const bool y4m = extension != "yuv";
  auto writer = std::make_unique<UncompressedWriter>(path, format, y4m, recording, warning);
  if (warning && known_colours(format.colours) != ColourDescription()) {
    warning(fmt::format(
        "{} cannot hold the video's colour description, {}; to restore it, give ffmpeg or ffplay "
        "-vf {}",
        y4m ? "Y4M" : "raw video", colours_text(format.colours), colours_filter(format)));
  }
  return writer;
}

}  // namespace wzvc
