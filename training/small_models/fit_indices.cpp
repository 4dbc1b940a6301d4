// Fits the weights of the 8x8 transform's entropy coder, by logistic regression.

#include "codec/decoder/model/observer.h"
#include "codec/entropy/index_weights.h"
#include "support/files/output_file.h"
#include "training/small_models/commands.h"
#include "training/small_models/excerpts.h"
#include "training/small_models/trainer.h"

namespace wzvc {
namespace {

/// Takes the place of the arithmetic coder, and counts its decisions.
struct Recorder {
  static constexpr bool kDecodes = false;

  bool code(const IndexContext& context, bool bit) {
    DecisionCounts::key_type positions;
    for (int k = 0; k < IndexContext::kFeatures; ++k) {
      positions[k] = (context.kind * IndexContext::kFeatures + k) * IndexContext::kValues +
                     context.features[k];
    }
    ++counts[positions][bit ? 1 : 0];
    ++decisions;
    return bit;
  }

  static bool code_evenly(bool bit) { return bit; }

  DecisionCounts counts;
  double decisions = 0;
};

struct Collector : DecoderObserver {
  void on_indices(const FrameTask& task, const FrameLayout& layout,
                  const std::vector<Indices>& indices) override {
    const ReconstructedReference zeros = zero_reference(layout);
    IndexWalk<Recorder>::run({*task.record, layout, *task.before, *task.after}, indices,
                             with_references);
    IndexWalk<Recorder>::run({*task.record, layout, zeros, zeros}, indices, alone);
    IndexWalk<Recorder>::run({*task.record, layout, zeros, zeros}, indices, high_bands,
                             kLowLumaBands);
  }

  Recorder with_references;
  Recorder alone;
  Recorder high_bands;
};

// The weights of the 4x4 transform belong to format 2, and cannot change.
constexpr std::array<ExcerptCoding, 4> kCodings = {
    {{"sensor", 17, false, Effort::kFast, TransformSize::k8x8},
     {"sensor", 33, false, Effort::kFast, TransformSize::k8x8},
     {"live", 9, false, Effort::kFast, TransformSize::k8x8},
     {"live", 17, false, Effort::kFast, TransformSize::k8x8}}};

/// Each excerpt counts the same, so that those at high rates do not decide everything.
DecisionCounts pool(const std::vector<Collector>& excerpts, Recorder Collector::*which) {
  double mean_decisions = 0;
  for (const Collector& excerpt : excerpts) {
    mean_decisions += (excerpt.*which).decisions / excerpts.size();
  }
  DecisionCounts pooled;
  for (const Collector& excerpt : excerpts) {
    const Recorder& recorder = excerpt.*which;
    for (const auto& [context, count] : recorder.counts) {
      for (const int bit : {0, 1}) {
        pooled[context][bit] += count[bit] * mean_decisions / recorder.decisions;
      }
    }
  }
  return pooled;
}

}  // namespace

void run_fit_indices(const Lab& lab) {
  const Trainer trainer(lab.seed, lab.quick);
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  const EntropyCoderFile<Domain::kDct8x8> weights = {
      trainer.fit_entropy_coder(pool(excerpts, &Collector::with_references)),
      trainer.fit_entropy_coder(pool(excerpts, &Collector::alone))};
  write_file(lab.out / "entropy_coder_8x8.weights", model_bytes(weights));
  const HighBandWeights high_bands =
      trainer.fit_entropy_coder(pool(excerpts, &Collector::high_bands));
  write_file(lab.out / "entropy_coder_high_bands.weights", model_bytes(high_bands));
  lab.note("docs/research/training.md says where the two files of weights go");
}

}  // namespace wzvc
