#include "api/python/interpreter.h"

#include <unistd.h>

/// The linker sends the module's registrations of static destructors here. They must not run at
/// exit, since a daemon thread's decoder may still be using the codes and the models.
// NOLINTNEXTLINE(bugprone-reserved-identifier,readability-identifier-naming): the linker's name.
extern "C" [[gnu::used, gnu::visibility("hidden")]] int __wrap___cxa_atexit(
    void (* /*destructor*/)(void*), void* /*object*/, void* /*module*/) {
  return 0;
}

namespace wzvc {
namespace {

namespace py = pybind11;

/// `step` calls only Python's C interface, so nothing but pthread_exit can unwind it. Inlined in a
/// destructor, this function could lose its clean-up to std::terminate.
template <class Step>
[[gnu::noinline]] void run_or_sleep(const Step& step) {
  struct Sleeper {
    bool has_returned = false;
    ~Sleeper() {
      if (has_returned) return;
      for (;;) pause();
    }
  } sleeper;
  step();
  sleeper.has_returned = true;
}

void take_gil(PyThreadState* thread) {
  run_or_sleep([&] { PyEval_RestoreThread(thread); });
}

py::object checked(PyObject* result) {
  if (result == nullptr && PyErr_Occurred() != nullptr) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(result);
}

}  // namespace

GilReleased::GilReleased() : thread_(PyEval_SaveThread()) {}

GilReleased::~GilReleased() {
  take_gil(thread_);
}

GilHeld::GilHeld(PyThreadState* thread) {
  take_gil(thread);
}

GilHeld::~GilHeld() {
  PyEval_SaveThread();
}

py::object call_with(py::handle function, const py::tuple& arguments) {
  PyObject* result = nullptr;
  run_or_sleep([&] { result = PyObject_CallObject(function.ptr(), arguments.ptr()); });
  return checked(result);
}

py::object next_item(py::handle iterator) {
  PyObject* item = nullptr;
  run_or_sleep([&] { item = PyIter_Next(iterator.ptr()); });
  return checked(item);
}

void check_signals() {
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::str text_of(std::string_view message) {
  return checked(PyUnicode_DecodeUTF8(message.data(), std::ssize(message), "backslashreplace"));
}

}  // namespace wzvc
