#pragma once

#include <pybind11/pybind11.h>

#include <string_view>

/// The GIL, and calls into Python, for threads that may outlive the interpreter. At exit Python
/// ends a daemon thread with pthread_exit when it next wants the GIL, and unwinding C++ frames then
/// crashes the process. With these, such a thread sleeps instead, as it does from Python 3.14 on.
/// So use them, and not pybind11's gil_scoped_release, call operator or iterators.
namespace wzvc {

/// Lets other Python threads run during its life.
class GilReleased {
 public:
  GilReleased();
  ~GilReleased();
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;

 private:
  PyThreadState* thread_;
};

/// Takes the GIL back inside a GilReleased. `thread` is the calling thread's own state.
class GilHeld {
 public:
  explicit GilHeld(PyThreadState* thread);
  ~GilHeld();
  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;
};

pybind11::object call_with(pybind11::handle function, const pybind11::tuple& arguments);

template <class... Arguments>
pybind11::object call(pybind11::handle function, const Arguments&... arguments) {
  return call_with(function, pybind11::make_tuple(arguments...));
}

/// A null object at the iterator's end.
pybind11::object next_item(pybind11::handle iterator);

/// Throws KeyboardInterrupt after Ctrl-C.
void check_signals();

/// A message may quote a file name or a file's bytes. What is not UTF-8 becomes an escape, as \xff.
pybind11::str text_of(std::string_view message);

}  // namespace wzvc
