// Fits the weights of the arithmetic coder of indices, by logistic regression, and writes them as a
// header.

#include <fmt/format.h>

#include <cmath>

#include "codec/decoder/frame_decoder.h"
#include "codec/format/index_contexts.h"
#include "evaluation/experiments/excerpts.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

constexpr int kWeightsInKind = IndexContext::kFeatures * IndexContext::kValues;
/// How far the first example moves a weight, in nats. Later ones move it less, as in AdaGrad.
constexpr float kStepSize = 0.15F;
constexpr size_t kEpochs = 2;

struct Decision {
  uint8_t kind;
  std::array<uint8_t, IndexContext::kFeatures> features;
  bool bit;
};

struct Recorder {
  static constexpr bool kDecodes = false;

  bool code(const IndexContext& context, bool bit) {
    Decision& decision =
        decisions.emplace_back(Decision{static_cast<uint8_t>(context.kind), {}, bit});
    std::ranges::copy(context.features, decision.features.begin());
    return bit;
  }

  static bool code_evenly(bool bit) { return bit; }

  std::vector<Decision> decisions;
};

struct Collector : DecoderObserver {
  void on_indices(const FrameTask& task, const DecodedFrame& frame) override {
    const EncoderReference zeros = zero_reference(frame.layout);
    IndexWalk<Recorder>::run({*task.record, frame.layout, *task.before, *task.after}, frame.indices,
                             with_references);
    IndexWalk<Recorder>::run({*task.record, frame.layout, zeros, zeros}, frame.indices, alone);
  }

  Recorder with_references;
  Recorder alone;
};

constexpr std::array<ExcerptCoding, 6> kCodings = {{{"sensor", 17, false, Effort::kFast},
                                                    {"sensor", 33, false, Effort::kFast},
                                                    {"sensor", 33, false, Effort::kFast},
                                                    {"live", 17, false, Effort::kFast},
                                                    {"live", 17, false, Effort::kFast},
                                                    {"default", 7, false, Effort::kFast}}};

std::vector<float> fit(const std::vector<Collector>& excerpts, Recorder Collector::*which,
                       Random random) {
  std::vector<float> weights(size_t{IndexContext::kKinds} * kWeightsInKind);
  std::vector<float> squares(weights.size(), 1);
  size_t count = 0;
  for (const Collector& excerpt : excerpts) count += (excerpt.*which).decisions.size();
  for (size_t step = 0; step < kEpochs * count; ++step) {
    // Each excerpt counts the same, so that those at high rates do not decide everything.
    const std::vector<Decision>& decisions =
        (excerpts[random.below(excerpts.size())].*which).decisions;
    if (decisions.empty()) continue;
    const Decision& decision = decisions[random.below(decisions.size())];
    const auto place = [&](int k) {
      return decision.kind * kWeightsInKind + k * IndexContext::kValues + decision.features[k];
    };
    float odds = 0;
    for (int k = 0; k < IndexContext::kFeatures; ++k) odds += weights[place(k)];
    const float miss = (decision.bit ? 1.0F : 0.0F) - 1 / (1 + std::exp(-odds));
    for (int k = 0; k < IndexContext::kFeatures; ++k) {
      squares[place(k)] += miss * miss;
      weights[place(k)] += kStepSize * miss / std::sqrt(squares[place(k)]);
    }
  }
  return weights;
}

std::string source_of(const char* name, const std::vector<float>& weights) {
  std::string text = fmt::format("inline constexpr IndexWeights {} = {{{{", name);
  for (size_t k = 0; k < weights.size(); ++k) {
    if (k % IndexContext::kValues == 0) text += k % kWeightsInKind == 0 ? "\n{" : "\n ";
    text += fmt::format("{:4},", std::clamp<int64_t>(std::lround(16 * weights[k]), -127, 127));
    if ((k + 1) % kWeightsInKind == 0) text += "},";
  }
  return text + "\n}};\n";
}

}  // namespace

void run_fit_indices(const Lab& lab) {
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  write_file(
      lab.out / "index_weights.h",
      "// Written by `wzlab fit-indices`. Part of format 2, so it cannot change.\n#pragma once\n\n"
      "#include \"codec/format/index_contexts.h\"\n\nnamespace wzvc {\n\n// clang-format off\n" +
          source_of("kIndexWeights", fit(excerpts, &Collector::with_references, Random(lab.seed))) +
          "\n" +
          source_of("kIndexWeightsAlone", fit(excerpts, &Collector::alone, Random(lab.seed))) +
          "// clang-format on\n\n}  // namespace wzvc\n");
}

}  // namespace wzvc
