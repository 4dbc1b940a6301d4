// Fits the decoder's estimate of a code block's syndrome rate, from which it plans requests.

#include "learning/small_model.h"
#include "support/files/output_file.h"
#include "training/small_models/commands.h"
#include "training/small_models/excerpts.h"
#include "training/small_models/quantiles.h"
#include "training/small_models/trainer.h"

namespace wzvc {
namespace {

using Examples = std::vector<SyndromeRateSample>;

constexpr size_t kHeldOutShare = 5;

class Collector : public DecoderObserver {
 public:
  bool watches_syndrome_rates() const override { return true; }

  void on_syndrome_rates(std::span<const SyndromeRateSample> samples) override {
    // The current code block matters in every plan, and a later one in some.
    for (const SyndromeRateSample& sample : samples) {
      examples.insert(examples.end(), sample.was_current ? 3 : 1, sample);
    }
  }

  Examples examples;
};

constexpr std::array<ExcerptCoding, 12> kCodings = {
    {{"sensor", 17, true, Effort::kFull},
     {"sensor", 33, true, Effort::kFull},
     {"sensor", 33, true, Effort::kFast},
     {"sensor", 17, true, Effort::kFull, TransformSize::k8x8},
     {"sensor", 33, true, Effort::kFast, TransformSize::k8x8},
     {"live", 33, true, Effort::kFull},
     {"live", 17, true, Effort::kFast},
     {"live", 25, true, Effort::kFull, TransformSize::k8x8},
     {"live", 17, true, Effort::kFast, TransformSize::k8x8},
     {"default", 7, true, Effort::kFull},
     {"default", 7, true, Effort::kFast},
     {"discover", 5, true, Effort::kFull}}};

}  // namespace

void run_fit_needs(const Lab& lab) {
  const Trainer trainer(lab.seed, lab.quick);
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  Examples seen;
  Examples unseen;
  for (size_t k = 0; k < excerpts.size(); ++k) {
    Examples& to = k / kCodings.size() % kHeldOutShare == kHeldOutShare - 1 ? unseen : seen;
    to.insert(to.end(), excerpts[k].examples.begin(), excerpts[k].examples.end());
  }
  if (!unseen.empty()) {
    lab.report("fit-needs", "On clips that the model had not seen",
               judge_quantiles(trainer.fit_syndrome_rate(seen), unseen));
  }
  seen.insert(seen.end(), unseen.begin(), unseen.end());
  write_file(lab.out / "syndrome_rate.weights", model_bytes(trainer.fit_syndrome_rate(seen)));
  lab.note("docs/research/training.md says where syndrome_rate.weights goes");
}

}  // namespace wzvc
