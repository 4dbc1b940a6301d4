#include "codec/api/python/module.h"

#include <array>

#include "wzvc/error.h"

namespace {

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void raise_in_python(std::exception_ptr thrown) {
  constexpr std::array kClasses = {"Error",         "SettingError", "SettingError",
                                   "CutShortError", "CorruptError", "TooNewError"};
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const wzvc::Exception& error) {
    const auto errors = pybind11::module_::import("wzvc.errors");
    // A message may quote a file name that is not UTF-8.
    const auto message = pybind11::bytes(error.what()).attr("decode")("utf-8", "replace");
    PyErr_SetObject(errors.attr(kClasses[static_cast<size_t>(error.kind())]).ptr(), message.ptr());
  }
}

}  // namespace

PYBIND11_MODULE(_native, module) {
  pybind11::register_local_exception_translator(raise_in_python);
  module.attr("version") = WZVC_VERSION;
  wzvc::bind_ends(module);
  wzvc::bind_codes(module);
  wzvc::bind_video_files(module);
  wzvc::bind_evaluation(module);
}
