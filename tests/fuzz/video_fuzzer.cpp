// Y4M, raw video, the starts of bare streams, and what users say about them. The input's first line
// is "FILE NAME|--size|--fps|--pixel-format|--video-stream", and the rest is the file. FFmpeg's
// demuxers and decoders are left out.
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <cstring>
#include <sstream>

#include "sequences/bare_stream.h"
#include "sequences/description.h"
#include "sequences/frame_clock.h"
#include "sequences/numbered_pictures.h"
#include "sequences/orientation.h"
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

void try_pattern(const std::string& name) {
  const auto pattern = PicturePattern::parse(name);
  if (pattern && pattern->number_of(pattern->path_of(7).filename().string()) != 7) std::abort();
}

void try_bare_stream(std::string_view bytes) {
  const auto start = find_stream_start(bytes);
  if (start && start->offset >= bytes.size()) std::abort();
  is_bare_stream(*file_holding(bytes), 16);
}

/// Takes the bytes for the numbers that a container gives: a display matrix, and time stamps.
void try_numbers(std::string_view bytes) {
  std::vector<int32_t> numbers(bytes.size() / sizeof(int32_t));
  if (numbers.size() < 9) return;
  std::memcpy(numbers.data(), bytes.data(), numbers.size() * sizeof(int32_t));
  Orientation::of_display_matrix(std::span(numbers).first<9>()).text();
  const TimeBase base = {1e-3, numbers[0] % 2 == 0};
  const auto time = [&](int32_t ticks) {
    return ticks == -1 ? std::nullopt : std::optional(ticks * base.tick);
  };
  std::vector<PacketTime> packets;
  FrameClock clock(base, 0.04);
  int64_t previous = -1;
  for (size_t i = 0; i + 1 < numbers.size(); i += 2) {
    packets.push_back({time(numbers[i]), time(numbers[i + 1])});
    const int64_t timestamp = clock.advance(time(numbers[i]));
    if (timestamp <= previous) std::abort();
    previous = timestamp;
  }
  const auto measured = measure_rate(packets, base, numbers[1] % 8);
  if (measured && !(measured->rate > 0)) std::abort();
}

void read_video(std::string_view input) {
  const std::string_view line = input.substr(0, input.find('\n'));
  const std::string_view bytes = input.substr(std::min(line.size() + 1, input.size()));
  std::istringstream fields{std::string(line)};
  std::string name;
  InputOptions options;
  for (std::string* field :
       {&name, &options.size, &options.rate, &options.pixel_format, &options.video_stream})
    std::getline(fields, *field, '|');
  options.luma_only = line.ends_with('|');

  try_pattern(name);
  try_bare_stream(bytes);
  try_numbers(bytes);
  parse_video_stream(options.video_stream);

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
