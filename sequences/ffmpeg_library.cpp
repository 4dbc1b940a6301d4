#include "sequences/ffmpeg_library.h"

#include <dlfcn.h>

#include <array>
#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

// The versions of the headers that we were built with. The first brings libavcodec and libavutil.
constexpr std::array<const char*, 2> kLibraries = {
    "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR),
    "libswscale.so." AV_STRINGIFY(LIBSWSCALE_VERSION_MAJOR)};

constexpr size_t kMostLogLines = 64;

thread_local LogCapture* current_capture = nullptr;

void* find_function(const char* name) {
  for (const char* library : kLibraries) {
    void* handle = dlopen(library, RTLD_LAZY);
    if (handle == nullptr) {
      fail(
          "video other than Y4M and raw needs FFmpeg ({}); install it, or convert the video to Y4M",
          dlerror());
    }
    if (void* function = dlsym(handle, name)) return function;
  }
  fail("FFmpeg has no function {}; build wzvc again with the FFmpeg that is installed", name);
}

}  // namespace

const FfmpegLibrary& ffmpeg() {
#define WZVC_FIND(name) reinterpret_cast<decltype(&::name)>(find_function(#name)),
  static const FfmpegLibrary library = [] {
    const FfmpegLibrary found = {WZVC_FFMPEG_FUNCTIONS(WZVC_FIND)};
    found.av_log_set_callback(LogCapture::receive);
    return found;
  }();
#undef WZVC_FIND
  return library;
}

std::string ffmpeg_error_text(int code) {
  std::array<char, AV_ERROR_MAX_STRING_SIZE> text = {};
  ffmpeg().av_strerror(code, text.data(), text.size());
  return text.data();
}

LogCapture::LogCapture(const void* context)
    : context_(context), outer_(std::exchange(current_capture, this)) {}

LogCapture::~LogCapture() {
  current_capture = outer_;
}

void LogCapture::receive(void* context, int level, const char* pattern,
                         va_list /*values*/) noexcept {
  LogCapture* capture = current_capture;
  if (level > AV_LOG_INFO || capture == nullptr || capture->context_ != context) return;
  if (capture->lines_.size() < kMostLogLines)
    capture->lines_.push_back({level <= AV_LOG_ERROR, pattern});
}

}  // namespace wzvc
