#include "training/small_models/trainer.h"

#include <cmath>
#include <cstdlib>

#include "evaluation/runs/process.h"
#include "support/error.h"
#include "support/files/input_file.h"
#include "support/files/output_file.h"

namespace wzvc {
namespace embedded {
std::string_view small_model_trainer();
}

namespace {

/// The rows from which a CountModel is fitted.
template <class Sample>
std::vector<float> count_table(std::span<const Sample> samples) {
  std::vector<float> table;
  for (const Sample& sample : samples) {
    table.insert(table.end(), sample.model_input.features.begin(),
                 sample.model_input.features.end());
    table.insert(table.end(), {sample.model_input.rough_count, sample.needed});
  }
  return table;
}

}  // namespace

Trainer::Trainer(uint64_t seed, bool quick) : seed_(seed), quick_(quick) {
  const char* chosen = std::getenv("PYTHON");
  python_ = chosen != nullptr && *chosen != 0 ? chosen : "/usr/bin/python3";
  const char* probe = "from importlib.util import find_spec as f; assert f('torch') and f('numpy')";
  try {
    run_checked({python_, "-c", probe});
  } catch (const Stopped&) {
    throw;
  } catch (const Error&) {
    fail(
        "fitting needs PyTorch and NumPy, and {} cannot import them; install python3-torch, or "
        "set PYTHON to an interpreter that has them",
        python_);
  }
}

template <class Model>
Model Trainer::fit(const char* name, std::span<const float> table, size_t rows, int steps) const {
  if (rows == 0) fail("too few of the clips have any motion to fit on; give others");
  const TemporaryFolder folder;
  write_file(folder / "fit.py", embedded::small_model_trainer());
  write_file(folder / "samples", {reinterpret_cast<const char*>(table.data()), table.size_bytes()});
  run_checked({python_, folder / "fit.py", name, folder / "samples", folder / "weights",
               fmt::format("--rows={}", rows),
               fmt::format("--weights={}", sizeof(Model) / sizeof(float)),
               fmt::format("--steps={}", steps), fmt::format("--seed={}", seed_)});
  Model model;
  InputFile file(folder / "weights");
  if (file.read({reinterpret_cast<uint8_t*>(&model), sizeof model}) != sizeof model) {
    fail("the trainer wrote too few weights to {}", file.name());
  }
  return model;
}

SyndromeRateModel Trainer::fit_syndrome_rate(std::span<const SyndromeRateSample> samples) const {
  return fit<SyndromeRateModel>("syndrome_rate", count_table(samples), samples.size(),
                                quick_ ? 100 : 60000);
}

InitialRateModel Trainer::fit_initial_rate(std::span<const InitialRateSample> samples) const {
  return fit<InitialRateModel>("initial_rate", count_table(samples), samples.size(),
                               quick_ ? 100 : 20000);
}

RateModel Trainer::fit_no_feedback_rate(std::span<const RateSample> samples,
                                        float failure_cost) const {
  std::vector<float> table;
  for (const RateSample& sample : samples) {
    table.insert(table.end(), sample.features.features.begin(), sample.features.features.end());
    table.insert(table.end(), {sample.features.blend_bits, sample.needed, sample.usual_bits,
                               failure_cost * sample.stake});
  }
  return fit<RateModel>("no_feedback_rate", table, samples.size(), quick_ ? 500 : 3000);
}

IndexTable Trainer::fit_entropy_coder(const DecisionCounts& counts) const {
  std::vector<float> table;
  for (const auto& [positions, count] : counts) {
    table.insert(table.end(), positions.begin(), positions.end());
    table.insert(table.end(), count.begin(), count.end());
  }
  const auto nats = fit<std::array<float, sizeof(IndexTable)>>("entropy_coder", table,
                                                               counts.size(), quick_ ? 100 : 500);
  IndexTable weights;
  size_t next = 0;
  for (auto& kind : weights) {
    for (int8_t& weight : kind) weight = std::clamp(std::lround(16 * nats[next++]), -127L, 127L);
  }
  return weights;
}

}  // namespace wzvc
