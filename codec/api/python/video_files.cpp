#include "codec/api/python/module.h"
#include "sequences/video_io.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// Returns each frame's planes, the frame rate, and what the reader had to say.
py::tuple read_video(const std::string& path, const std::string& size, const std::string& rate,
                     const std::string& pixel_format, int64_t max_frames, bool luma_only) {
  std::vector<std::string> notices;
  const auto note = [&](const std::string& notice) { notices.push_back(notice); };
  const auto unlocked = [](const auto& work) {
    const py::gil_scoped_release released;
    return work();
  };
  const auto reader = unlocked([&] {
    return open_video(path, {size, rate, pixel_format, max_frames, luma_only, note});
  });
  py::list frames;
  for (Frame frame; unlocked([&] { return reader->read(frame); });) {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    py::list planes;
    for (const Plane& plane : frame.planes) {
      planes.append(py::array_t<uint8_t>({plane.height, plane.width}, plane.row(0)));
    }
    frames.append(planes);
  }
  const Ratio fps = reader->format().rate;
  return py::make_tuple(frames, fps.numerator, fps.denominator, notices);
}

}  // namespace

void bind_video_files(py::module_& module) {
  module.def("read_video", read_video);
}

}  // namespace wzvc
