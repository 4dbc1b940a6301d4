#include "api/python/module.h"

#include <array>
#include <system_error>

#include "api/python/interpreter.h"
#include "wzvc/error.h"

namespace {

void set_error(const char* class_name, const char* message) {
  const auto errors = pybind11::module_::import("wzvc.errors");
  PyErr_SetObject(errors.attr(class_name).ptr(), wzvc::text_of(message).ptr());
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 fixes the signature.
void raise_in_python(std::exception_ptr thrown) {
  constexpr std::array kClasses = {"Error",         "SettingError", "SettingError",
                                   "CutShortError", "CorruptError", "TooNewError"};
  try {
    if (thrown) std::rethrow_exception(thrown);
  } catch (const wzvc::Exception& error) {
    set_error(kClasses[static_cast<size_t>(error.kind())], error.what());
  } catch (const std::system_error& error) {  // std::filesystem quotes file names too.
    set_error("Error", error.what());
  } catch (const std::bad_alloc&) {
    PyErr_SetString(PyExc_MemoryError,
                    "out of memory; use fewer threads, a shorter gop or smaller frames");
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
  wzvc::bind_sweep(module);
}
