#pragma once

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <functional>

namespace wzvc {

/// Calls `body(k)` for k from 0 to `count` - 1, on this thread and on any that are idle. For the
/// work inside one frame; only the decoder, which links oneTBB, may include it.
inline void parallel_for(int count, const std::function<void(int)>& body) {
  if (count == 1 || tbb::this_task_arena::max_concurrency() == 1) {
    for (int k = 0; k < count; ++k) body(k);
    return;
  }
  // While it waits, this thread must not start on another frame, which may block on the channel.
  tbb::this_task_arena::isolate([&] { tbb::parallel_for(0, count, body); });
}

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
