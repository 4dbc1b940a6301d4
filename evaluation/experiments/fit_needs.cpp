// Fits the two models of how many bits a word needs: the decoder's, which plans requests, and the
// encoder's, which chooses rates without feedback. Writes each as a header.

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "codec/decoder/frame_decoder.h"
#include "codec/encoder/residual_rates.h"
#include "evaluation/experiments/excerpts.h"
#include "evaluation/experiments/experiment.h"
#include "learning/optimiser.h"
#include "support/error.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

template <class Model>
struct Example {
  typename Model::Evidence evidence;
  float needed = 0;
};

template <class Model>
using Examples = std::vector<Example<Model>>;

/// Without feedback no word is taken on trust, and the least that one needs is its check.
constexpr float kLeastBits = 10;
constexpr size_t kHeldOutShare = 5;

/// Watches one excerpt being decoded, on one thread.
class Collector : public DecoderObserver {
 public:
  bool watches_needs() const override { return true; }

  void on_needs(std::span<const NeedSample> samples) override {
    for (const NeedSample& sample : samples) {
      needed_[sample.segment] = sample.needed;
      // The word in hand matters in every plan, and a later one in some.
      asked.insert(asked.end(), sample.was_current ? 3 : 1, {sample.evidence, sample.needed});
    }
  }

  void on_indices(const FrameTask& task, const DecodedFrame& frame) override {
    if (!task.header->has_whole_references() || task.header->splits.size() > 1) return;
    for (const ResidualWord& word :
         describe_words({*task.header, *task.record, frame.layout, frame.indices, *task.before, *task.after})) {
      unasked.push_back({word.evidence, std::max(needed_[word.word.segment], kLeastBits)});
    }
  }

  Examples<NeedModel> asked;
  Examples<ResidualModel> unasked;

 private:
  std::map<size_t, float> needed_;  // By segment.
};

constexpr std::array<ExcerptCoding, 9> kCodings = {{{"sensor", 17, false, Effort::kFull},
                                             {"sensor", 33, false, Effort::kFast},
                                             {"sensor", 17, true, Effort::kFull},
                                             {"sensor", 33, true, Effort::kFull},
                                             {"live", 17, false, Effort::kFull},
                                             {"live", 17, true, Effort::kFull},
                                             {"default", 5, false, Effort::kFull},
                                             {"default", 7, true, Effort::kFull},
                                             {"discover", 5, false, Effort::kFull}}};

template <class Model>
Model fit(const Examples<Model>& examples, const Lab& lab) {
  if (examples.empty()) fail("too few of the clips have any motion to fit on; give others");
  const FitSettings settings = {.steps = lab.quick ? 100 : 8000,
                                .batch = 256,
                                .first_step_size = 0.01F,
                                .weight_decay = 0.002F};
  Random random(lab.seed);
  return fit_by_adam<Model>(settings, random, [&](const Model& model, Model& gradient) {
    const Example<Model>& example = examples[random.below(examples.size())];
    // A mistake on a large word costs more bits.
    model.add_gradient(example.evidence, example.needed,
                       std::sqrt(std::sqrt(example.evidence.rough_count / 100)), gradient);
  });
}

/// How often the belief's upper quantiles are passed, and what they waste.
template <class Model>
void add_verdicts(const char* name, const Model& model, const Examples<Model>& examples,
                  Table& table) {
  for (const float log_odds : {0.0F, 2.0F, 4.0F, 6.0F}) {
    double sent = 0;
    double needed = 0;
    double short_words = 0;
    for (const Example<Model>& example : examples) {
      const float bits = model(example.evidence).enough(log_odds);
      sent += bits;
      needed += example.needed;
      short_words += bits < example.needed ? 1 : 0;
    }
    table.add({name, 100.0 * exact::sigmoid(-log_odds), 100 * short_words / examples.size(),
               sent / needed});
  }
}

template <class Model>
std::string source_of(const Model& model, const char* include, const char* declaration) {
  std::string text = fmt::format(
      "// Written by `wzlab fit-needs`; see docs/round-trips.md.\n#pragma once\n\n"
      "#include \"{}\"\n\nnamespace wzvc {{\n\n// clang-format off\ninline constexpr {} = {{\n",
      include, declaration);
  for (const auto* part : {&model.centre, &model.spread}) {
    text += fmt::format("{{{:.4f}F, {{{{\n", part->bias);
    for (const auto& unit : part->units) {
      text += fmt::format("  {{{:.4f}F, {:.4f}F, {{", unit.output, unit.bias);
      for (size_t k = 0; k < unit.weights.size(); ++k) {
        text += fmt::format("{}{:7.4f}F,", k % 9 == 0 ? "\n    " : " ", unit.weights[k]);
      }
      text += "}},\n";
    }
    text += "}}},\n";
  }
  return text + "};\n// clang-format on\n\n}  // namespace wzvc\n";
}

/// Fits on all the clips, and first, for the table, on all but some.
template <class Model>
Model fit_and_judge(const char* name, const std::vector<Collector>& excerpts,
                    Examples<Model> Collector::*which, const Lab& lab, Table& table) {
  Examples<Model> seen;
  Examples<Model> unseen;
  for (size_t k = 0; k < excerpts.size(); ++k) {
    Examples<Model>& to = k / kCodings.size() % kHeldOutShare == kHeldOutShare - 1 ? unseen : seen;
    to.insert(to.end(), (excerpts[k].*which).begin(), (excerpts[k].*which).end());
  }
  if (!unseen.empty()) add_verdicts(name, fit(seen, lab), unseen, table);
  seen.insert(seen.end(), unseen.begin(), unseen.end());
  return fit(seen, lab);
}

}  // namespace

void run_fit_needs(const Lab& lab) {
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  Table table({"model", "% of words short, as believed", "as found", "bits sent / needed"});
  write_file(lab.out / "need_weights.h",
             source_of(fit_and_judge("decoder", excerpts, &Collector::asked, lab, table),
                       "codec/revisions/need_model.h", "NeedModel kNeeds"));
  write_file(lab.out / "residual_weights.h",
             source_of(fit_and_judge("encoder", excerpts, &Collector::unasked, lab, table),
                       "codec/encoder/residual_rates.h", "ResidualModel kResidualNeeds"));
  if (!table.empty()) lab.report("fit-needs", "On clips that the models had not seen", table);
  lab.note("docs/round-trips.md says where need_weights.h and residual_weights.h go");
}

}  // namespace wzvc
