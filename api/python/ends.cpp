// Whole videos through an EncoderEnd and a DecoderEnd, with the GIL released.

#include <array>
#include <mutex>
#include <utility>

#include "api/python/arrays.h"
#include "api/python/module.h"
#include "wzvc/decoder_end.h"
#include "wzvc/encoder_end.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// How often to check for Ctrl-C.
constexpr double kSignalSeconds = 0.1;

py::bytes bytes_of(const std::vector<uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

py::object copy_of(PlaneView plane, int width, int height) {
  return array_of(plane.samples, plane.stride, width, height);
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

class Decoding {
 public:
  Decoding(const Options& options, int threads, bool keep_stream, py::object side_info)
      : side_info_(std::move(side_info)) {
    DecoderSetup setup = {.options = options,
                          .medium = Medium::kFile,
                          .threads = threads,
                          .keep_stream = keep_stream};
    if (!side_info_.is_none()) {
      setup.side_information = [this](int64_t number, const auto& references, float* out) {
        call_side_info(number, references, out);
      };
    }
    end_.emplace(setup);
  }

  /// Gives each picture's planes and statistics to `take`. Returns the stream and the frame rate.
  py::tuple run(std::string_view data, const py::function& take) {
    end_->receive(reinterpret_cast<const uint8_t*>(data.data()), data.size());
    end_->end_input();
    while (!end_->is_done()) {
      check_signals();
      if (const std::optional<DecodedPicture> picture = next()) {
        call(take, planes_of(picture->frame), dict_of(*picture));
      }
    }
    const VideoInfo video = *end_->video();
    return py::make_tuple(bytes_of(end_->pull_stream()), video.rate_numerator,
                          video.rate_denominator);
  }

 private:
  std::optional<DecodedPicture> next() {
    const GilReleased unlocked;
    end_->wait(kSignalSeconds);
    return end_->pull_picture();
  }

  py::list planes_of(const FrameView& frame) const {
    const VideoInfo video = *end_->video();
    py::list planes;
    planes.append(copy_of(frame.y, video.width, video.height));
    if (!video.colour) return planes;
    for (const PlaneView& plane : {frame.u, frame.v}) {
      planes.append(copy_of(plane, (video.width + 1) / 2, (video.height + 1) / 2));
    }
    return planes;
  }

  void call_side_info(int64_t number, const std::vector<ReferenceView>& references,
                      float* out) const {
    const GilHeld locked(thread_);
    const VideoInfo video = *end_->video();
    py::dict lumas;
    for (const ReferenceView& reference : references) {
      lumas[py::int_(reference.number)] = copy_of(reference.luma, video.width, video.height);
    }
    const ArrayValues<float> given(call(side_info_, number, lumas));
    const std::span<const float> luma = given.values();
    std::copy_n(luma.data(), std::min<size_t>(luma.size(), size_t{1} * video.width * video.height),
                out);
  }

  PyThreadState* thread_ = PyThreadState_Get();  // The one that pulls pictures.
  py::object side_info_;
  std::optional<DecoderEnd> end_;
};

}  // namespace

void bind_ends(py::module_& module) {
  module.def("encode", encode);
  module.def("decode", [](const py::bytes& data, const Options& options, int threads,
                          bool keep_stream, const py::object& side_info, const py::function& take) {
    return Decoding(options, threads, keep_stream, side_info).run(data, take);
  });
}

}  // namespace wzvc
