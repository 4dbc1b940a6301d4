#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

/// The native half of the Python package. It trusts wzvc/*.py to have checked shapes and types.
namespace wzvc {

void bind_ends(pybind11::module_& module);
void bind_codes(pybind11::module_& module);
void bind_video_files(pybind11::module_& module);
/// Defined in evaluation/python, which stands above this folder, as is the next.
void bind_evaluation(pybind11::module_& module);
void bind_sweep(pybind11::module_& module);

}  // namespace wzvc
