#pragma once

#include "api/decoder_extras.h"
#include "api/python/interpreter.h"

namespace wzvc {

/// A DecoderEnd for a file, with a user's Python functions. Make it and use it with the GIL held.
class Decoding {
 public:
  /// Either function may be None. Each view is an array of luma planes, at the rate of the video.
  Decoding(DecoderSetup setup, pybind11::object side_info, pybind11::object noise_model,
           const pybind11::list& views);

  void run(std::string_view data, const std::function<void(const DecodedPicture&)>& take);
  DecoderEnd& end() { return *end_; }

 private:
  ViewReader reader_of(const pybind11::handle& view);
  pybind11::dict lumas_of(const FrameRecord& record, const References& references) const;
  ExternalPicture call_side_info(const FrameRecord& record, const References& references) const;
  void call_noise_model(const FrameRecord& record, NoiseQuery& query) const;

  PyThreadState* thread_ = PyThreadState_Get();  // The one that pulls pictures.
  pybind11::object side_info_;
  pybind11::object noise_model_;
  VideoFormat video_;
  std::optional<DecoderEnd> end_;
};

}  // namespace wzvc
