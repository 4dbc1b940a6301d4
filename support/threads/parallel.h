#pragma once

#include <algorithm>
#include <functional>

namespace wzvc {

/// Calls `body(k)` for k from 0 to `count` - 1, on this thread and on any of its pool that are
/// idle. The calls start in order. It returns only if all of them have run, and otherwise throws.
void parallel_for(int count, const std::function<void(int)>& body);

/// Calls `body(top, bottom)` for runs of rows that cover a grid. A run has enough points to be
/// worth handing to another thread.
inline void parallel_runs(int width, int height, const std::function<void(int, int)>& body) {
  constexpr int kLeastPoints = 3000;
  constexpr int kMostRuns = 8;
  const int runs = std::clamp(width * height / kLeastPoints, 1, std::min(height, kMostRuns));
  parallel_for(runs, [&](int run) { body(height * run / runs, height * (run + 1) / runs); });
}

/// The same, with a call of `body(y)` for each row of `grid`.
template <class Grid, class Body>
void parallel_rows(const Grid& grid, const Body& body) {
  parallel_runs(grid.width, grid.height, [&](int top, int bottom) {
    for (int y = top; y < bottom; ++y) body(y);
  });
}

}  // namespace wzvc
