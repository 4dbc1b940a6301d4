#include "sequences/video_io.h"

#include <algorithm>
#include <array>

#include "sequences/pixel_format.h"
#include "sequences/readers.h"
#include "sequences/scene.h"
#include "sequences/y4m.h"
#include "support/error.h"
#include "support/names.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

std::string extension_of(const fs::path& path) {
  const std::string extension = lower_case(path.extension().string());
  return extension.empty() ? extension : extension.substr(1);
}

bool is_raw_extension(const std::string& extension) {
  constexpr std::array<std::string_view, 4> kRaw = {"yuv", "raw", "qcif", "cif"};
  return std::ranges::count(kRaw, extension) > 0 || pixel_format_named(extension);
}

class UncompressedWriter final : public VideoWriter {
 public:
  UncompressedWriter(const fs::path& path, const VideoFormat& format, bool y4m)
      : file_(path), y4m_(y4m), plane_count_(format.colour ? 3 : 1) {
    if (y4m) file_.write(y4m_header(format));
    // Whatever reads a .yuv file expects 4:2:0.
    if (!y4m && !format.colour) {
      flat_chroma_.assign(PixelFormat().frame_bytes(format.width, format.height) -
                              static_cast<size_t>(format.width) * format.height,
                          128);
    }
  }

  void write(const Frame& frame) override {
    if (y4m_) file_.write(kY4mFrameLine);
    for (size_t p = 0; p < plane_count_; ++p) file_.write(frame.planes.at(p).values);
    file_.write(flat_chroma_);
    file_.flush();
  }

  void commit() override { file_.commit(); }

 private:
  OutputFile file_;
  bool y4m_;
  size_t plane_count_;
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
  if (!read_next(frame)) return false;
  ++frames_read_;
  return true;
}

void CountingReader::fail_damaged(const std::string& cause) const {
  if (frames_read_ == 0) throw Error(cause);
  fail<DamageError>("{}; --frames {} reads only the whole frames before that", cause, frames_read_);
}

std::unique_ptr<VideoReader> open_video(const fs::path& path, const InputOptions& options) {
  if (path == kScenePath) return open_scene(options);
  std::error_code ignored;
  if (path.filename().string().find('%') != std::string::npos && !fs::exists(path, ignored))
    return open_container(nullptr, path, options);

  auto input = std::make_unique<InputFile>(path);
  const std::string_view start = input->peek(kY4mSignature.size());
  if (start.empty()) fail("{} is empty; there is no video to read", input->name());
  if (start == kY4mSignature) return open_y4m(std::move(input), path, options);

  const std::string extension = extension_of(path);
  const bool described = !options.size.empty() || !options.pixel_format.empty();
  if (extension == "y4m") {
    fail("{} does not start with {}, so it is not Y4M; if it is raw video, rename it to .yuv",
         input->name(), kY4mSignature);
  }
  if (is_raw_extension(extension) || (described && !is_container(*input, path)))
    return open_raw(std::move(input), path, options);
  return open_container(std::move(input), path, options);
}

bool looks_like_video(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return false;
  try {
    auto input = std::make_unique<InputFile>(fs::absolute(path));
    const std::string_view start = input->peek(kY4mSignature.size());
    // Our own files hold H.264, which FFmpeg might recognise.
    if (start.empty() || start.starts_with("WZB") || start.starts_with("WZS")) return false;
    if (start == kY4mSignature || is_raw_extension(extension_of(path))) return true;
    const auto reader = open_container(std::move(input), path, {});
    Frame frame;
    return reader->read(frame) && reader->read(frame);
  } catch (const DamageError&) {
    return true;
  } catch (const Error&) {
    return false;
  }
}

std::unique_ptr<VideoWriter> create_video(const fs::path& path, const VideoFormat& format) {
  const std::string extension = extension_of(path);
  std::error_code ignored;
  const bool stream = path == "-" || fs::is_other(path, ignored);
  if (extension != "y4m" && extension != "yuv" && !stream && !fs::is_directory(path, ignored)) {
    fail("cannot write video to '{}': name a .y4m or .yuv file, or give - and pipe it to FFmpeg",
         path.string());
  }
  return std::make_unique<UncompressedWriter>(path, format, extension != "yuv");
}

}  // namespace wzvc
