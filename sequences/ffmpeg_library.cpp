#include "sequences/ffmpeg_library.h"

#include <dlfcn.h>

#include <array>

#include "support/error.h"

namespace wzvc {
namespace {

// The versions of the headers that we were built with. The first brings libavcodec and libavutil.
constexpr std::array<const char*, 2> kLibraries = {
    "libavformat.so." AV_STRINGIFY(LIBAVFORMAT_VERSION_MAJOR),
    "libswscale.so." AV_STRINGIFY(LIBSWSCALE_VERSION_MAJOR)};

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
  static const FfmpegLibrary library = {WZVC_FFMPEG_FUNCTIONS(WZVC_FIND)};
#undef WZVC_FIND
  return library;
}

}  // namespace wzvc
