// Whole videos through an EncoderEnd and a DecoderEnd, with the GIL released.

#include <array>
#include <mutex>
#include <utility>

#include "api/python/arrays.h"
#include "api/python/decoding.h"
#include "api/python/module.h"
#include "wzvc/encoder_end.h"

namespace wzvc {
namespace {

namespace py = pybind11;

py::bytes bytes_of(const std::vector<uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

py::bytes encode(const py::iterator& frames, std::array<int, 2> size, bool colour,
                 std::array<int, 2> rate, const std::string& preset, const Options& options,
                 int threads, const py::function& log) {
  // Messages wait for the calling thread, so that no thread of the encoder needs the GIL.
  std::mutex mutex;
  std::vector<std::string> messages;
  const auto tell = [&](LogLevel /*level*/, const std::string& message) {
    const std::lock_guard lock(mutex);
    messages.push_back(message);
  };
  const auto log_messages = [&] {
    std::unique_lock lock(mutex);
    const std::vector<std::string> waiting = std::exchange(messages, {});
    lock.unlock();
    for (const std::string& message : waiting) call(log, text_of(message));
  };
  EncoderEnd end({.video = {size[0], size[1], colour, rate[0], rate[1]},
                  .preset = preset,
                  .options = options,
                  .medium = Medium::kFile,
                  .threads = threads,
                  .log = tell});
  while (const py::object frame = next_item(frames)) {
    log_messages();
    std::vector<ArrayValues<uint8_t>> planes;
    for (const py::handle plane : py::tuple(frame)) planes.emplace_back(plane);
    std::array<PlaneView, 3> views;
    for (size_t p = 0; p < planes.size(); ++p) {
      views.at(p) = {planes[p].values().data(), planes[p].width()};
    }
    check_signals();
    const GilReleased unlocked;
    std::ignore = end.push({views[0], views[1], views[2]});  // A file always has room.
  }
  {
    const GilReleased unlocked;
    end.finish();
  }
  log_messages();
  return bytes_of(end.pull());
}

py::list planes_of(const Frame& frame) {
  py::list planes;
  for (const Plane& plane : frame.planes) planes.append(array_of(plane));
  return planes;
}

py::dict dict_of(const DecodedPicture& picture) {
  using namespace py::literals;
  const FrameStats& stats = picture.stats;
  const std::optional<int64_t> time = picture.frame.timestamp;
  return py::dict(
      "index"_a = stats.number,
      "type"_a = std::array{"key", "wz", "lost", "dropped"}[static_cast<size_t>(stats.type)],
      "qp"_a = stats.qp, "bits"_a = stats.bits, "ideal_bits"_a = stats.ideal_bits,
      "requests"_a = stats.round_trips, "words"_a = stats.words,
      "failed_words"_a = stats.failed_words, "seconds"_a = stats.seconds,
      "timestamp"_a = time ? std::optional(static_cast<double>(*time) / 1e6) : std::nullopt);
}

/// Gives each picture's planes, statistics, side information and frame rate to `take`. Returns the
/// stream.
py::bytes decode(const py::bytes& data, const Options& options, int threads, bool keep_stream,
                 bool conceal, const py::object& side_info, const py::object& noise_model,
                 const py::list& views, const py::function& take) {
  Decoding decoding(
      {.options = options, .threads = threads, .keep_stream = keep_stream, .conceal = conceal},
      side_info, noise_model, views);
  decoding.run(data, [&](const DecodedPicture& picture) {
    const auto& [frame, report] = details_of(picture);
    const Plane& side = report.side_information;
    const VideoInfo video = *decoding.end().video();
    call(take, planes_of(frame), dict_of(picture), side.size() > 0 ? array_of(side) : py::none(),
         py::make_tuple(video.rate_numerator, video.rate_denominator));
  });
  return bytes_of(decoding.end().pull_stream());
}

}  // namespace

void bind_ends(py::module_& module) {
  module.def("encode", encode);
  module.def("decode", decode);
}

}  // namespace wzvc
