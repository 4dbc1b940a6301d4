#include "api/python/arrays.h"
#include "api/python/module.h"
#include "sequences/video_io.h"

namespace wzvc {
namespace {

namespace py = pybind11;

py::list texts_of(const std::vector<std::string>& messages) {
  py::list texts;
  for (const std::string& message : messages) texts.append(text_of(message));
  return texts;
}

/// Returns each frame's planes, the frame rate, and the reader's notices and warnings.
py::tuple read_video(const std::string& path, const std::string& size, const std::string& rate,
                     const std::string& pixel_format, const std::string& stride, int64_t max_frames,
                     bool luma_only) {
  std::vector<std::string> notices;
  const auto note = [&](const std::string& notice) { notices.push_back(notice); };
  std::vector<std::string> warnings;
  const auto warn = [&](const std::string& warning) { warnings.push_back(warning); };
  const auto unlocked = [](const auto& work) {
    const GilReleased released;
    return work();
  };
  const auto reader = unlocked([&] {
    return open_video(path,
                      {size, rate, pixel_format, max_frames, luma_only, note, "", stride, warn});
  });
  py::list frames;
  for (Frame frame; unlocked([&] { return reader->read(frame); });) {
    check_signals();
    py::list planes;
    for (const Plane& plane : frame.planes) {
      planes.append(array_of(plane.row(0), plane.width, plane.width, plane.height));
    }
    frames.append(planes);
  }
  const Ratio fps = reader->format().rate;
  return py::make_tuple(frames, fps.numerator, fps.denominator, texts_of(notices),
                        texts_of(warnings));
}

}  // namespace

void bind_video_files(py::module_& module) {
  module.def("read_video", read_video);
}

}  // namespace wzvc
