// Fits the encoder's estimate of a code block's syndrome rate, from which it sizes initial bits.

#include "learning/small_model.h"
#include "support/files/output_file.h"
#include "training/small_models/commands.h"
#include "training/small_models/excerpts.h"
#include "training/small_models/quantiles.h"
#include "training/small_models/trainer.h"

namespace wzvc {
namespace {

/// On a link, the decoder's report of a frame comes this many frames later.
constexpr std::array kLags = {1, 2, 2, 3, 5};
constexpr size_t kHeldOutShare = 5;

/// Plays an encoder for each lag.
class Collector : public DecoderObserver {
 public:
  void on_indices(const FrameTask& task, const FrameLayout& layout,
                  const std::vector<Indices>& indices) override {
    number_ = task.record->number;
    if (task.record->entropy_coded) return;
    for (size_t k = 0; k < kLags.size(); ++k) {
      const auto report = reports_.find(number_ - kLags[k]);
      if (report != reports_.end()) encoders_[k].note_ideal_lengths(report->first, report->second);
      inputs_[k] = encoders_[k].measure(*task.record, layout, indices);
    }
  }

  void on_code_blocks(std::span<const CodeBlockReport> code_blocks) override {
    size_t sent = 0;
    for (const CodeBlockReport& code_block : code_blocks) {
      reports_[number_].push_back(bit_class(code_block.ideal_bits));
      sent += code_block.syndrome_bits;
    }
    if (sent == 0) return;  // The decoder has asked for the frame entropy coded.
    for (const auto& inputs : inputs_) {
      for (size_t k = 0; k < code_blocks.size(); ++k) {
        const size_t needed = code_blocks[k].syndrome_bits + code_blocks[k].check_bits;
        examples.push_back({inputs[k], static_cast<float>(needed)});
      }
    }
  }

  std::vector<InitialRateSample> examples;

 private:
  int64_t number_ = 0;
  std::map<int64_t, Bytes> reports_;
  std::array<InitialRates, kLags.size()> encoders_;
  std::array<std::vector<InitialRateModel::ModelInput>, kLags.size()> inputs_;
};

constexpr std::array<ExcerptCoding, 6> kCodings = {
    {{"live", 33, true, Effort::kFull},
     {"live", 33, true, Effort::kFull},
     {"live", 25, true, Effort::kFull},
     {"live", 25, true, Effort::kFull},
     {"live", 25, true, Effort::kFast},
     {"live", 17, true, Effort::kFull, TransformSize::k8x8}}};

}  // namespace

void run_fit_initial(const Lab& lab) {
  const Trainer trainer(lab.seed, lab.quick);
  const std::vector<Collector> excerpts = watch_excerpts<Collector>(lab, kCodings);
  std::vector<InitialRateSample> seen;
  std::vector<InitialRateSample> unseen;
  for (size_t k = 0; k < excerpts.size(); ++k) {
    auto& to = k / kCodings.size() % kHeldOutShare == kHeldOutShare - 1 ? unseen : seen;
    to.insert(to.end(), excerpts[k].examples.begin(), excerpts[k].examples.end());
  }
  if (!unseen.empty()) {
    lab.report("fit-initial", "On clips that the model had not seen",
               judge_quantiles(trainer.fit_initial_rate(seen), unseen));
  }
  seen.insert(seen.end(), unseen.begin(), unseen.end());
  write_file(lab.out / "initial_rate.weights", model_bytes(trainer.fit_initial_rate(seen)));
  lab.note("docs/research/training.md says where initial_rate.weights goes");
}

}  // namespace wzvc
