#pragma once

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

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

}  // namespace wzvc
