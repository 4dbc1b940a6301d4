#pragma once

#include <cstdint>
#include <span>

#include "api/python/interpreter.h"
#include "support/grid.h"

/// NumPy arrays, through the buffer protocol. pybind11/numpy.h reads NumPy's own structures, and
/// before version 2.12 it misreads those of NumPy 2 without any error.
namespace wzvc {

/// An array's values as T, in row-major order. It needs the GIL only to be made and destroyed.
template <class T>
class ArrayValues {
 public:
  explicit ArrayValues(pybind11::handle array) {
    const pybind11::object require = pybind11::module_::import("numpy").attr("require");
    const std::string type = pybind11::format_descriptor<T>::format();
    buffer_ = pybind11::buffer(call(require, array, type, "CA")).request();  // C order, aligned.
  }

  std::span<const T> values() const {
    return {static_cast<const T*>(buffer_.ptr), static_cast<size_t>(buffer_.size)};
  }
  ptrdiff_t height() const { return buffer_.shape.at(buffer_.shape.size() - 2); }
  ptrdiff_t width() const { return buffer_.shape.back(); }

 private:
  pybind11::buffer_info buffer_;
};

inline pybind11::object copy_to_array(const pybind11::memoryview& view) {
  return call(pybind11::module_::import("numpy").attr("array"), view);
}

/// A new array of shape (size,).
inline pybind11::object array_of(std::span<const uint8_t> bytes) {
  return copy_to_array(pybind11::memoryview::from_memory(bytes.data(), std::ssize(bytes)));
}

/// A new array of shape (height, width).
inline pybind11::object array_of(const uint8_t* samples, ptrdiff_t stride, int width, int height) {
  return copy_to_array(
      pybind11::memoryview::from_buffer(samples, {height, width}, {stride, ptrdiff_t{1}}));
}

template <class T>
pybind11::object array_of(const Grid<T>& grid) {
  constexpr auto kSize = static_cast<ptrdiff_t>(sizeof(T));
  return copy_to_array(pybind11::memoryview::from_buffer(grid.row(0), {grid.height, grid.width},
                                                         {kSize * grid.width, kSize}));
}

}  // namespace wzvc
