// Whole videos through an EncoderEnd and a DecoderEnd, with the GIL released.

#include <array>

#include "codec/api/python/module.h"
#include "wzvc/decoder_end.h"
#include "wzvc/encoder_end.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// How soon Ctrl-C is heard.
constexpr double kSignalSeconds = 0.1;

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::bytes bytes_of(const std::vector<uint8_t>& bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

py::array copy_of(PlaneView plane, int width, int height) {
  return py::array_t<uint8_t>({height, width}, {plane.stride, ptrdiff_t{1}}, plane.samples);
}

py::bytes encode(const py::iterable& frames, std::array<int, 2> size, bool colour,
                 std::array<int, 2> rate, const std::string& preset, const Options& options,
                 int threads, const py::function& log) {
  const auto tell = [&](LogLevel /*level*/, const std::string& message) {
    const py::gil_scoped_acquire locked;
    log(message);
  };
  EncoderEnd end({.video = {size[0], size[1], colour, rate[0], rate[1]},
                  .preset = preset,
                  .options = options,
                  .medium = Medium::kFile,
                  .threads = threads,
                  .log = tell});
  for (const py::handle frame : frames) {
    const auto planes = frame.cast<std::vector<Contiguous<uint8_t>>>();
    std::array<PlaneView, 3> views;
    for (size_t p = 0; p < planes.size(); ++p) views.at(p) = {planes[p].data(), planes[p].shape(1)};
    check_signals();
    const py::gil_scoped_release unlocked;
    std::ignore = end.push({views[0], views[1], views[2]});  // A file always has room.
  }
  {
    const py::gil_scoped_release unlocked;
    end.finish();
  }
  return bytes_of(end.pull());
}

py::dict dict_of(const DecodedPicture& picture) {
  using namespace py::literals;
  const FrameStats& stats = picture.stats;
  const std::optional<int64_t> time = picture.frame.timestamp;
  return py::dict(
      "index"_a = stats.number,
      "type"_a = std::array{"key", "wz", "lost"}[static_cast<size_t>(stats.type)],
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
        guess(number, references, out);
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
        take(planes_of(picture->frame), dict_of(*picture));
      }
    }
    const VideoInfo video = *end_->video();
    return py::make_tuple(bytes_of(end_->pull_stream()), video.rate_numerator,
                          video.rate_denominator);
  }

 private:
  std::optional<DecodedPicture> next() {
    const py::gil_scoped_release unlocked;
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

  void guess(int64_t number, const std::vector<ReferenceView>& references, float* out) const {
    const py::gil_scoped_acquire locked;
    const VideoInfo video = *end_->video();
    py::dict lumas;
    for (const ReferenceView& reference : references) {
      lumas[py::int_(reference.number)] = copy_of(reference.luma, video.width, video.height);
    }
    const auto luma = side_info_(number, lumas).cast<Contiguous<float>>();
    std::copy_n(luma.data(), std::min<size_t>(luma.size(), size_t{1} * video.width * video.height),
                out);
  }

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
