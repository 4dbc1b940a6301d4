#pragma once

#include <functional>
#include <vector>

namespace wzvc {

struct PipelineStep {
  /// If true, items take this step one at a time, in the order in which they were read.
  bool in_order = true;
  std::function<void(size_t slot)> work;
};

/// Passes items through `steps` on the calling thread's pool. The caller keeps each item in one of
/// `slots` places, which is used again once its item has taken the last step. `read` fills a slot,
/// and returns whether another item follows. Throws the first error that any step meets.
void run_pipeline(size_t slots, const std::function<bool(size_t slot)>& read,
                  const std::vector<PipelineStep>& steps);

}  // namespace wzvc
