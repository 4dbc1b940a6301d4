#pragma once

#include <algorithm>
#include <cstddef>

#include "support/buffer_pool.h"

namespace wzvc {

/// A two-dimensional array, row by row, with no gap between rows.
template <class T>
struct Grid {
  int width = 0;
  int height = 0;
  Pooled<T> values;

  Grid() = default;
  Grid(int columns, int rows, T fill = T())
      : width(columns), height(rows), values(static_cast<size_t>(columns) * rows, fill) {}
  Grid(int columns, int rows, Uninitialised /*unused*/)
      : width(columns), height(rows), values(static_cast<size_t>(columns) * rows) {}

  size_t size() const { return values.size(); }
  T* row(int y) { return values.data() + static_cast<size_t>(y) * width; }
  const T* row(int y) const { return values.data() + static_cast<size_t>(y) * width; }
  T& at(int x, int y) { return row(y)[x]; }
  const T& at(int x, int y) const { return row(y)[x]; }
  /// Outside the grid, the nearest value inside it.
  const T& clamped(int x, int y) const {
    return at(std::clamp(x, 0, width - 1), std::clamp(y, 0, height - 1));
  }

  bool operator==(const Grid&) const = default;
};

}  // namespace wzvc
