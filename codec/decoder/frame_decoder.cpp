#include "codec/decoder/frame_decoder.h"

#include <algorithm>

#include "codec/decoder/index_decoder.h"
#include "codec/decoder/no_feedback_decoder.h"
#include "codec/decoder/partial_levels.h"
#include "codec/decoder/requester.h"
#include "codec/decoder/word_solver.h"
#include "codec/format/segments.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Each failed check makes a stage more cautious. After this many, it asks for its words whole.
constexpr int kLastCaution = 4;
/// Fewer bits than this, fetched ahead, are too few to decode any word with.
constexpr size_t kFewBits = 6;

class WordSource : public SyndromeSource {
 public:
  WordSource(size_t segment, Requester& requester, ReceivedBits& received)
      : segment_(segment), requester_(&requester), received_(&received) {}

  std::span<const uint8_t> ask(size_t count) override {
    requester_->request(segment_, count);
    return received_->arrived(segment_);
  }

  float price() const override { return requester_->price(); }

 private:
  size_t segment_;
  Requester* requester_;
  ReceivedBits* received_;
};

/// Sums over the words of one attempt at a stage.
struct StageTally {
  double ideal_bits = 0;
  int words = 0;
  float skipped_risk = 0;
};

class FrameDecoder {
 public:
  FrameDecoder(const FrameTask& task, FrameChannel& channel)
      : task_(task),
        rule_(task.revision->stop_rule),
        layout_(*task.header, *task.record),
        received_(channel, *task.header, layout_),
        indices_(layout_.make_planes<int16_t>()),
        requester_(make_requester(task, layout_, received_, indices_)),
        uses_checks_(task.settings->frame_check),
        // The frame's check is of no use without every stage.
        checks_each_stage_(requester_->checks() == Requester::Checks::kWhole ||
                           task.record->decisions.passed_stages != 0),
        cautions_(layout_.stages().size()),
        solver_(task) {}

  DecodedFrame decode() {
    decode_stages();
    if (uses_checks_ && !checks_each_stage_ &&
        !passes(kFrameCheckSegment, frame_check(checks_), rule_.frame_check_bits)) {
      checks_each_stage_ = true;
      requester_->begin_again();
      decode_stages();
    }
    report_.index = task_.record->number;
    report_.type = FrameType::kWynerZiv;
    report_.bits = received_.account();
    report_.requests = received_.requests();
    report_.waiting_seconds = received_.waiting_seconds();
    report_.step = layout_.quantiser({0, 0}).step;
    report_.side_information = model_->side_information();
    return {model_->reconstruct_frame(), std::move(report_),     layout_,
            std::move(indices_),         received_.transcript(), model_->motion_to_pass_on(),
            requester_->finish()};
  }

 private:
  void decode_stages() {
    model_.emplace(task_, layout_, plans_requests(task_));
    checks_.clear();
    report_.ideal_bits = report_.words = 0;
    if (uses_checks_ && checks_each_stage_) {
      for (size_t index = 0; index < layout_.stages().size(); ++index) {
        const Stage& stage = layout_.stages()[index];
        if (stage.has_words() && !task_.record->decisions.passes_over(index))
          received_.want(stage.check_segment, kCheckBits);
      }
    } else if (uses_checks_) {
      received_.want(kFrameCheckSegment, rule_.frame_check_bits);
    }
    for (size_t stage = 0; stage < layout_.stages().size(); ++stage) {
      if (!task_.record->decisions.passes_over(stage)) decode_stage(stage);
    }
  }

  void decode_stage(size_t index) {
    const Stage& stage = layout_.stages()[index];
    for (const BandSet& set : stage.sets) {
      if (set.bits == 0) continue;
      for (const BandId id : set.bands) model_->update(id.plane, static_cast<int>(index));
    }
    if (stage.has_words()) requester_->begin_stage(index, *model_);
    for (int& caution = cautions_[index];; ++caution) {
      StageTally tally;
      std::vector<PartialLevels> sets;
      sets.reserve(stage.sets.size());
      for (const BandSet& set : stage.sets) {
        sets.push_back(decode_set(set, caution, tally));
      }
      if (stage_is_right(stage, caution, tally)) {
        for (const PartialLevels& levels : sets) levels.store_bins(stage);
        model_->show_bins();
        report_.ideal_bits += tally.ideal_bits;
        report_.words += tally.words;
        return;
      }
      if (caution == kLastCaution) {
        fail<DamageError>("frame {} fails its check with every bit received; encode it again",
                          task_.record->number);
      }
    }
  }

  bool saves_trips() const { return requester_->checks() == Requester::Checks::kArrived; }

  /// Whether a word's hard decision is taken without a request.
  bool is_sure(const Word& word, const Uncertainty& uncertainty) const {
    const size_t arrived = received_.arrived(word.segment).size();
    if (!saves_trips()) return arrived == 0 && uncertainty.expected_errors < rule_.skip_risk;
    // No stage check follows, so a mistake would cost the whole frame's decoding.
    return arrived < kFewBits && !checks_each_stage_ &&
           uncertainty.expected_errors < rule_.stage_check_risk;
  }

  bool stage_is_right(const Stage& stage, int caution, const StageTally& tally) {
    if (!uses_checks_) return true;
    const uint32_t check = stage_check(layout_, stage, indices_);
    size_t bits =
        tally.skipped_risk > rule_.stage_check_risk || caution > 0 ? rule_.quick_check_bits : 0;
    if (saves_trips()) bits = received_.arrived(stage.check_segment).size();
    if (checks_each_stage_ && stage.has_words()) bits = kCheckBits;
    if (!passes(stage.check_segment, check, bits)) return false;
    checks_.push_back(check);
    return true;
  }

  bool passes(size_t segment, uint32_t check, size_t bit_count) {
    requester_->request(segment, bit_count);
    for (size_t k = 0; k < bit_count; ++k) {
      if (received_.arrived(segment)[k] == ((check >> k) & 1)) continue;
      ++report_.failed_checks;
      return false;
    }
    return true;
  }

  PartialLevels decode_set(const BandSet& set, int caution, StageTally& tally) {
    PartialLevels levels(layout_, set, *model_);
    Pooled<uint8_t> symbols(set.length());
    while (!levels.complete()) {
      const SoftInput soft = levels.soft_input();
      std::vector<uint8_t> side;
      if (solver_.uses_prior()) side = levels.side_plane();
      for (const Word& word : levels.next_words()) {
        const auto prior = solver_.prior(word, indices_[set.bands[0].plane].width, side);
        const auto part = std::span(symbols).subspan(word.start, word.shape.length);
        decode_word(word, soft, prior.get(), caution, part, tally);
        ++tally.words;
        const float ideal_bits = soft.code_length(word, part);
        requester_->end_word(ideal_bits);
        tally.ideal_bits += ideal_bits;
      }
      levels.add_plane(symbols);
    }
    levels.store_indices(indices_);
    return levels;
  }

  void decode_word(const Word& word, const SoftInput& soft, SourcePrior* prior, int caution,
                   std::span<uint8_t> symbols, StageTally& tally) {
    const Uncertainty uncertainty = soft.uncertainty(word);
    requester_->begin_word(word, uncertainty.entropy);
    if (uses_checks_ && caution == 0 && is_sure(word, uncertainty)) {
      soft.decide(word, symbols);
      tally.skipped_risk += uncertainty.expected_errors;
      return;
    }
    if (!uses_checks_) requester_->settle(word.segment);
    if (caution == kLastCaution)
      requester_->request(word.segment, received_.full_length(word.segment));
    WordSource source(word.segment, *requester_, received_);
    solver_.decoder(word).decode({soft.of(word), uncertainty.entropy, prior, caution}, source,
                                 symbols);
  }

  const FrameTask& task_;
  const StopRule& rule_;
  FrameLayout layout_;
  ReceivedBits received_;
  std::vector<Indices> indices_;
  std::unique_ptr<Requester> requester_;
  bool uses_checks_;        // Whether the checks of the stages and the frame are in use.
  bool checks_each_stage_;  // Whether each stage must pass the whole of its check.
  std::vector<int> cautions_;
  std::optional<FrameModel> model_;
  WordSolver solver_;
  std::vector<uint32_t> checks_;
  FrameReport report_;
};

}  // namespace

DecodedFrame decode_frame(const FrameTask& task, FrameChannel& channel) {
  const auto start = std::chrono::steady_clock::now();
  DecodedFrame frame = [&] {
    if (!channel.coded_indices().empty()) return decode_from_indices(task, channel.coded_indices());
    if (channel.sent_unasked() != nullptr) return decode_without_feedback(task, channel);
    return FrameDecoder(task, channel).decode();
  }();
  channel.close();
  frame.report.seconds = seconds_since(start);
  return frame;
}

}  // namespace wzvc
