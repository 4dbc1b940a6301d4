#include "evaluation/experiments/experiment.h"

namespace wzvc {

// Each experiment's function, from the file named after it.

std::span<const Experiment> experiments() {
  static const std::vector<Experiment> all = {
      // {"name", "What it shows", run_name},
  };
  return all;
}

}  // namespace wzvc
