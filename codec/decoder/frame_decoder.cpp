#include "codec/decoder/frame_decoder.h"

#include <algorithm>
#include <chrono>

#include "codec/decoder/one_way_decoder.h"
#include "codec/decoder/request_budget.h"
#include "codec/decoder/word_solver.h"
#include "support/error.h"

namespace wzvc {
namespace {

// The stop rule of `frame_check`; docs/presets.md derives its bound.
/// A wrong frame passes this many bits of its check once in 1,048,576 times.
constexpr size_t kFrameCheckBits = 20;
/// A word whose hard decision has fewer expected errors than this is taken without a request.
constexpr float kSkipRisk = 0.03F;
/// A stage that has skipped more risk than this asks for a few bits of its own check: finding the
/// error now saves decoding the frame twice.
constexpr float kStageCheckRisk = 0.01F;
constexpr size_t kQuickCheckBits = 4;
/// At this caution a stage asks for its words whole.
constexpr int kLastCaution = 4;

class WordSource : public SyndromeSource {
 public:
  WordSource(size_t string, RequestBudget& budget, Inbox& inbox)
      : string_(string), budget_(&budget), inbox_(&inbox) {}

  std::span<const uint8_t> ask(size_t count) override {
    budget_->request(string_, count);
    return inbox_->arrived(string_);
  }

 private:
  size_t string_;
  RequestBudget* budget_;
  Inbox* inbox_;
};

/// What one try at a stage came to.
struct StageTally {
  double ideal_bits = 0;
  int words = 0;
  float skipped_risk = 0;
};

class FrameDecoder {
 public:
  FrameDecoder(const FrameTask& task, FrameChannel& channel)
      : task_(task),
        layout_(*task.header, task.depth),
        inbox_(channel, *task.header, layout_),
        budget_(task.settings->max_requests, layout_, inbox_),
        checked_(task.settings->frame_check),
        // Going back to an earlier stage would take round trips that a budget may not have.
        thorough_(budget_.is_limited()),
        cautions_(layout_.stages().size()),
        solver_(task) {
    for (int plane = 0; plane < task.header->plane_count(); ++plane) {
      indices_.push_back(layout_.make_bands<int16_t>(plane));
    }
  }

  DecodedFrame decode() {
    decode_stages();
    if (checked_ && !thorough_ &&
        !passes(kFrameCheckString, frame_check(checks_), kFrameCheckBits)) {
      thorough_ = true;
      decode_stages();
    }
    report_.index = task_.index;
    report_.type = FrameType::kWynerZiv;
    report_.bits = inbox_.account();
    report_.requests = inbox_.requests();
    report_.step = layout_.quantiser({0, 0}).step;
    report_.side_information = model_->side_information();
    return {model_->reconstruct_frame(), std::move(report_), layout_, std::move(indices_),
            inbox_.transcript()};
  }

 private:
  void decode_stages() {
    model_.emplace(task_, layout_);
    checks_.clear();
    report_.ideal_bits = report_.words = 0;
    if (checked_ && thorough_) {
      for (const Stage& stage : layout_.stages()) {
        if (has_words(stage)) inbox_.want(stage.check_string, kCheckBits);
      }
    } else if (checked_) {
      inbox_.want(kFrameCheckString, kFrameCheckBits);
    }
    for (size_t stage = 0; stage < layout_.stages().size(); ++stage) decode_stage(stage);
  }

  static bool has_words(const Stage& stage) {
    return std::ranges::any_of(stage.bundles, [](const Bundle& bundle) { return bundle.bits > 0; });
  }

  void decode_stage(size_t index) {
    const Stage& stage = layout_.stages()[index];
    for (const Bundle& bundle : stage.bundles) {
      if (bundle.bits == 0) continue;
      for (const BandId id : bundle.bands) model_->update(id.plane, static_cast<int>(index));
    }
    if (budget_.is_limited() && has_words(stage)) {
      budget_.settle(stage.check_string);
      budget_.begin_stage(index, *model_);
    }
    for (int& caution = cautions_[index];; ++caution) {
      StageTally tally;
      std::vector<BundleLevels> bundles;
      bundles.reserve(stage.bundles.size());
      for (const Bundle& bundle : stage.bundles) {
        bundles.push_back(decode_bundle(bundle, caution, tally));
      }
      if (stage_is_right(stage, caution, tally)) {
        for (const BundleLevels& levels : bundles) levels.store_bins();
        model_->show_bins();
        report_.ideal_bits += tally.ideal_bits;
        report_.words += tally.words;
        return;
      }
      if (caution == kLastCaution) {
        fail<DamageError>("frame {} fails its check with every bit received; encode it again",
                          task_.index);
      }
    }
  }

  bool stage_is_right(const Stage& stage, int caution, const StageTally& tally) {
    if (!checked_) return true;
    const uint32_t check = stage_check(stage, indices_);
    size_t bits = tally.skipped_risk > kStageCheckRisk || caution > 0 ? kQuickCheckBits : 0;
    if (thorough_ && has_words(stage)) bits = kCheckBits;
    if (!passes(stage.check_string, check, bits)) return false;
    checks_.push_back(check);
    return true;
  }

  bool passes(size_t string, uint32_t check, size_t bit_count) {
    budget_.request(string, bit_count);
    for (size_t k = 0; k < bit_count; ++k) {
      if (inbox_.arrived(string)[k] == ((check >> k) & 1)) continue;
      ++report_.failed_checks;
      return false;
    }
    return true;
  }

  BundleLevels decode_bundle(const Bundle& bundle, int caution, StageTally& tally) {
    BundleLevels levels(layout_, bundle, *model_);
    std::vector<uint8_t> symbols(bundle.length());
    while (!levels.complete()) {
      const SoftDigits soft = levels.soft_digits();
      std::vector<uint8_t> side;
      if (task_.settings->source_model != "none") side = levels.side_digits();
      for (const Word& word : levels.next_words()) {
        const auto prior = solver_.prior(word, indices_[bundle.bands[0].plane].width, side);
        const auto part = std::span(symbols).subspan(word.start, word.shape.length);
        decode_word(word, soft, prior.get(), caution, part, tally);
        ++tally.words;
        tally.ideal_bits += soft.code_length(word, part);
      }
      levels.add_digit(symbols);
    }
    levels.store_indices(indices_);
    return levels;
  }

  void decode_word(const Word& word, const SoftDigits& soft, SourcePrior* prior, int caution,
                   std::span<uint8_t> symbols, StageTally& tally) {
    const Uncertainty uncertainty = soft.uncertainty(word);
    if (checked_ && caution == 0 && uncertainty.expected_errors < kSkipRisk &&
        inbox_.arrived(word.string).empty()) {
      soft.decide(word, symbols);
      tally.skipped_risk += uncertainty.expected_errors;
      return;
    }
    if (!checked_) budget_.settle(word.string);
    if (caution == kLastCaution) budget_.request(word.string, inbox_.full_length(word.string));
    WordSource source(word.string, budget_, inbox_);
    solver_.decoder(word).decode({soft.of(word), uncertainty.entropy, prior, caution}, source,
                                 symbols);
  }

  const FrameTask& task_;
  FrameLayout layout_;
  Inbox inbox_;
  RequestBudget budget_;
  bool checked_;   // Whether the checks of the stages and the frame are in use.
  bool thorough_;  // Whether each stage must pass the whole of its check.
  std::vector<int> cautions_;
  std::optional<FrameModel> model_;
  WordSolver solver_;
  std::vector<Indices> indices_;
  std::vector<uint32_t> checks_;
  FrameReport report_;
};

}  // namespace

DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel) {
  const auto start = std::chrono::steady_clock::now();
  DecodedFrame frame = channel.sent_unasked() != nullptr ? decode_one_way(task, channel)
                                                         : FrameDecoder(task, channel).decode();
  channel.close();
  frame.report.seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
  return frame;
}

}  // namespace wzvc
