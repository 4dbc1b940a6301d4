// Y4M, raw video, and what users say about them. The input's first line is
// "FILE NAME|--size|--fps|--pixel-format", and the rest is the file. FFmpeg is left out.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <sstream>

#include "sequences/readers.h"
#include "sequences/test_conditions.h"
#include "sequences/y4m.h"
#include "support/error.h"

namespace wzvc {
namespace {

// Larger frames take the same paths, only slowly.
constexpr int kMostPixelsRead = 1 << 14;

std::unique_ptr<InputFile> file_holding(std::string_view bytes) {
  static const int file = memfd_create("video", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, bytes.data(), bytes.size(), 0) != std::ssize(bytes))
    std::abort();
  return std::make_unique<InputFile>(fmt::format("/proc/self/fd/{}", file));
}

void read_video(std::string_view input) {
  const std::string_view line = input.substr(0, input.find('\n'));
  const std::string_view bytes = input.substr(std::min(line.size() + 1, input.size()));
  std::istringstream fields{std::string(line)};
  std::string name;
  InputOptions options;
  for (std::string* field : {&name, &options.size, &options.rate, &options.pixel_format})
    std::getline(fields, *field, '|');
  options.luma_only = line.ends_with('|');

  const auto open = bytes.starts_with(kY4mSignature) ? open_y4m : open_raw;
  const auto reader = open(file_holding(bytes), name, options);
  const VideoFormat& format = reader->format();
  find_test_conditions(name, format);
  const std::string header = y4m_header(format);
  if (y4m_header(parse_y4m_header(header, name).format) != header) std::abort();
  if (format.width * format.height > kMostPixelsRead) return;
  for (Frame frame; reader->read(frame);) {
    if (frame.luma().width != format.width || frame.luma().height != format.height) std::abort();
  }
}

}  // namespace
}  // namespace wzvc

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    wzvc::read_video({reinterpret_cast<const char*>(data), size});
  } catch (const wzvc::Error&) {
    // A refusal is the right answer to most inputs.
  }
  return 0;
}
