// Fits the model of how many bits a word needs, which plans requests, and writes it as a header.

#include <fmt/format.h>

#include <algorithm>

#include "codec/revisions/need_model.h"
#include "evaluation/experiments/excerpts.h"
#include "learning/optimiser.h"
#include "support/error.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

using Examples = std::vector<NeedSample>;

constexpr size_t kHeldOutShare = 5;

class Collector : public DecoderObserver {
 public:
  bool watches_needs() const override { return true; }

  void on_needs(std::span<const NeedSample> samples) override {
    // The word in hand matters in every plan, and a later one in some.
    for (const NeedSample& sample : samples) {
      examples.insert(examples.end(), sample.was_current ? 3 : 1, sample);
    }
  }

  Examples examples;
};

constexpr std::array<ExcerptCoding, 12> kCodings = {{{"sensor", 17, true, Effort::kFull},
                                                     {"sensor", 33, true, Effort::kFull},
                                                     {"sensor", 33, true, Effort::kFull},
                                                     {"sensor", 33, true, Effort::kFull},
                                                     {"sensor", 33, true, Effort::kFast},
                                                     {"live", 17, true, Effort::kFull},
                                                     {"live", 33, true, Effort::kFull},
                                                     {"live", 17, true, Effort::kFast},
                                                     {"default", 7, true, Effort::kFull},
                                                     {"default", 7, true, Effort::kFull},
                                                     {"default", 7, true, Effort::kFast},
                                                     {"discover", 5, true, Effort::kFull}}};

NeedModel fit(const Examples& examples, const Lab& lab) {
  if (examples.empty()) fail("too few of the clips have any motion to fit on; give others");
  const FitSettings settings = {.steps = lab.quick ? 100 : 60000,
                                .batch = 256,
                                .first_step_size = 0.01F,
                                .weight_decay = 0.0002F};
  Random random(lab.seed);
  return fit_by_adam<NeedModel>(settings, random, [&](const NeedModel& model, NeedModel& gradient) {
    const NeedSample& example = examples[random.below(examples.size())];
    // A mistake on a large word costs more bits.
    model.add_gradient(example.evidence, example.needed,
                       std::sqrt(std::sqrt(example.evidence.rough_count / 100)), gradient);
  });
}

/// How often the belief's upper quantiles are passed, and what they waste.
Table judge(const NeedModel& model, const Examples& examples) {
  Table table({"% of words short, as believed", "as found", "bits sent / needed"});
  for (const float log_odds : {0.0F, 2.0F, 4.0F, 6.0F}) {
    double sent = 0;
    double needed = 0;
    double short_words = 0;
    for (const NeedSample& example : examples) {
      const float bits = model(example.evidence).enough(log_odds);
      sent += bits;
      needed += example.needed;
      short_words += bits < example.needed ? 1 : 0;
    }
    table.add(
        {100.0 * exact::sigmoid(-log_odds), 100 * short_words / examples.size(), sent / needed});
  }
  return table;
}

std::string source_of(const NeedModel& model) {
  std::string text =
      "// Written by `wzlab fit-needs`; see docs/round-trips.md.\n#pragma once\n\n"
      "#include \"codec/revisions/need_model.h\"\n\nnamespace wzvc {\n\n// clang-format off\n"
      "inline constexpr NeedModel kNeeds = {\n";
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

}  // namespace

void run_fit_needs(const Lab& lab) {
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  Examples seen;
  Examples unseen;
  for (size_t k = 0; k < excerpts.size(); ++k) {
    Examples& to = k / kCodings.size() % kHeldOutShare == kHeldOutShare - 1 ? unseen : seen;
    to.insert(to.end(), excerpts[k].examples.begin(), excerpts[k].examples.end());
  }
  if (!unseen.empty()) {
    lab.report("fit-needs", "On clips that the model had not seen", judge(fit(seen, lab), unseen));
  }
  seen.insert(seen.end(), unseen.begin(), unseen.end());
  write_file(lab.out / "need_weights.h", source_of(fit(seen, lab)));
  lab.note("docs/round-trips.md says where need_weights.h goes");
}

}  // namespace wzvc
