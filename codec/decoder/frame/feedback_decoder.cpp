#include "codec/decoder/frame/feedback_decoder.h"

#include <algorithm>

#include "codec/decoder/frame/code_block_solver.h"
#include "codec/decoder/frame/stage_loop.h"
#include "codec/decoder/model/partial_levels.h"
#include "codec/decoder/requests/requester.h"
#include "codec/entropy/index_coding.h"
#include "codec/frame/syndromes.h"
#include "support/error.h"

namespace wzvc {
namespace {

class CodeBlockSource : public SyndromeSource {
 public:
  CodeBlockSource(size_t syndrome_buffer, Requester& requester, ReceivedBits& received)
      : syndrome_buffer_(syndrome_buffer), requester_(&requester), received_(&received) {}

  std::span<const uint8_t> ask(size_t count) override {
    requester_->request(syndrome_buffer_, count);
    return received_->arrived(syndrome_buffer_);
  }

  float lambda() const override { return requester_->lambda(); }

 private:
  size_t syndrome_buffer_;
  Requester* requester_;
  ReceivedBits* received_;
};

/// Sums over the code blocks of one attempt at a stage.
struct StageTally {
  double ideal_bits = 0;
  float usual_syndrome_bits = 0;
  int code_blocks = 0;
  float skipped_risk = 0;
};

class FeedbackDecoder : public StageLoop {
 public:
  FeedbackDecoder(const FrameTask& task, FrameChannel& channel, const RequestContext& context)
      : StageLoop(task),
        rule_(task.revision->stop_rule),
        received_(channel, *task.header, layout_),
        takes_rest_(task.revision->takes_low_bands_only()),
        coded_(takes_rest_ ? layout_.low_bands() : layout_),
        requester_(make_requester(task, context, coded_, received_, indices_)),
        looks_ahead_(plans_requests(task, context)),
        uses_checks_(task.settings->frame_check),
        checks_each_stage_(requester_->checks() == Requester::Checks::kFull),
        retries_(layout_.stages().size()),
        ideal_bits_(layout_.syndrome_buffer_count()),
        solver_(task),
        chooses_coding_(task.revision->coding_memory > 0 && offers_entropy_coding(*task.header) &&
                        !looks_ahead_ && requester_->checks() == Requester::Checks::kAsNeeded),
        coding_(context.earlier.coding) {
    if (task.revision->calibration_rate > 0 && !layout_.whole_symbols() &&
        find_noise_model(task.settings->noise_model).is_learned) {
      calibration_ = context.earlier.calibration;
    }
    indices_ = layout_.make_planes<int16_t>();
    if (task.record->has_initial_bits) received_.take_initial_bits();
    if ((takes_rest_ && checks_each_stage_) ||
        (chooses_coding_ && coding_.prefers_entropy_coding())) {
      received_.fetch_indices(*task.record, indices_, 0);
      received_.compute_syndromes(*task.record, coded_.syndrome_buffer_count());
    }
  }

 private:
  /// A frame that fails its check is decoded once more, with a full check of each stage.
  bool begin_round(int round) override {
    if (round > 0 && takes_rest_) {
      if (take_rest(round)) return false;
      requester_->begin_again();
    } else if (round > 0) {
      if (!uses_checks_ || checks_each_stage_ ||
          passes(kFrameCheckBuffer, frame_check(checks_), rule_.frame_check_bits)) {
        return false;
      }
      checks_each_stage_ = true;
      requester_->begin_again();
    }
    model_.emplace(task_, coded_, looks_ahead_, calibration_ ? &*calibration_ : nullptr);
    checks_.clear();
    usual_syndrome_bits_ = takes_rest_ ? 0 : static_cast<float>(rule_.frame_check_bits);
    report_.ideal_bits = report_.code_blocks = 0;
    if (uses_checks_ && checks_each_stage_) {
      for (const Stage& stage : coded_.stages()) {
        if (stage.has_code_blocks()) received_.want(stage.check_buffer, kCheckBits);
      }
    } else if (uses_checks_ && takes_rest_) {
      // An error that is found only by the last request costs the whole frame entropy coded.
      for (const Stage& stage : coded_.stages()) {
        if (stage.has_code_blocks()) received_.want(stage.check_buffer, rule_.early_check_bits);
      }
    } else if (uses_checks_) {
      received_.want(kFrameCheckBuffer, rule_.frame_check_bits);
    }
    return true;
  }

  /// Returns whether the decoded stages were right. The request carries a check of them, and the
  /// answer mends them if it fails. So the frame needs no check of its own.
  bool take_rest(int round) {
    if (received_.taken_indices().empty())
      received_.fetch_indices(*task_.record, indices_, coded_.stages().size());
    const std::vector<Indices> decoded = std::exchange(indices_, received_.taken_indices());
    const auto low_bands = [](const Indices& luma) {
      return std::span(luma.values).first(kBandCount * luma.band_size());
    };
    if (std::ranges::equal(low_bands(decoded[0]), low_bands(indices_[0]))) return true;
    if (round > 1) {
      fail<DamageError>("the entropy-coded indices of frame {} contradict its header",
                        task_.record->number);
    }
    ++report_.failed_checks;
    received_.compute_syndromes(*task_.record, coded_.syndrome_buffer_count());
    return false;
  }

  bool needs_model(size_t stage, size_t set) const override {
    return layout_.stages()[stage].sets[set].bits > 0;
  }

  void account(DecodedFrame& frame) override {
    frame.report.bits = received_.account();
    frame.report.code_block_reports = received_.account_code_blocks(ideal_bits_);
    frame.report.requests = received_.requests();
    frame.report.waiting_seconds = received_.waiting_seconds();
    frame.transcript = received_.transcript();
    frame.requests = requester_->finish();
    if (calibration_) frame.requests.calibration = std::move(*calibration_);
    if (chooses_coding_) compare_codings(frame);
    frame.requests.coding = coding_;
  }

  void compare_codings(const DecodedFrame& frame) {
    const FrameBits& bits = frame.report.bits;
    auto syndromes = static_cast<float>(bits.syndrome + bits.check);
    size_t entropy_coded = bits.indices;
    if (received_.has_computed_syndromes()) {
      syndromes = usual_syndrome_bits_;
      if (takes_rest_) {
        const Bytes rest =
            encode_later_indices(*task_.record, layout_, frame.indices, kLowLumaBands, true);
        syndromes += static_cast<float>(8 * rest.size());
      }
    } else {
      syndromes += static_cast<float>(bits.indices);
      entropy_coded = 8 * encode_indices_alone(*task_.record, layout_, frame.indices).size();
    }
    coding_.add_frame(syndromes, static_cast<float>(entropy_coded), task_.revision->coding_memory);
  }

  bool decode_stage(size_t index) override {
    const Stage& stage = layout_.stages()[index];
    if (stage.has_code_blocks()) requester_->begin_stage(index, *model_);
    for (int& retries = retries_[index];; ++retries) {
      StageTally tally;
      std::vector<PartialLevels> sets;
      sets.reserve(stage.sets.size());
      for (const BandSet& set : stage.sets) {
        sets.push_back(decode_set(set, retries, tally));
      }
      if (stage_passes_check(stage, retries, tally)) {
        for (const PartialLevels& levels : sets) levels.store_bins(stage);
        report_.ideal_bits += tally.ideal_bits;
        usual_syndrome_bits_ += tally.usual_syndrome_bits;
        report_.code_blocks += tally.code_blocks;
        return true;
      }
      if (retries == rule_.max_retries) {
        fail<DamageError>("frame {} fails its check with every bit received; encode it again",
                          task_.record->number);
      }
    }
  }

  bool saves_trips() const { return requester_->checks() == Requester::Checks::kArrived; }

  /// Whether a code block's hard decision is taken without a request.
  bool can_skip(const CodeBlock& code_block, const Uncertainty& uncertainty) const {
    const size_t arrived = received_.arrived(code_block.syndrome_buffer).size();
    if (!saves_trips()) return arrived == 0 && uncertainty.expected_errors < rule_.skip_risk;
    // No stage check follows, so an error would force the frame to be decoded again.
    return arrived < rule_.min_useful_bits && !checks_each_stage_ &&
           uncertainty.expected_errors < rule_.stage_check_risk;
  }

  bool stage_passes_check(const Stage& stage, int retries, const StageTally& tally) {
    if (!uses_checks_) return true;
    const uint32_t check = stage_check(layout_, stage, indices_);
    size_t bits =
        tally.skipped_risk > rule_.stage_check_risk || retries > 0 ? rule_.quick_check_bits : 0;
    const size_t arrived = received_.arrived(stage.check_buffer).size();
    if (saves_trips()) bits = arrived;
    if (takes_rest_) bits = std::max(bits, arrived);
    if (checks_each_stage_ && stage.has_code_blocks()) bits = kCheckBits;
    if (!passes(stage.check_buffer, check, bits)) return false;
    checks_.push_back(check);
    return true;
  }

  bool passes(size_t syndrome_buffer, uint32_t check, size_t bit_count) {
    requester_->request(syndrome_buffer, bit_count);
    for (size_t k = 0; k < bit_count; ++k) {
      if (received_.arrived(syndrome_buffer)[k] == ((check >> k) & 1)) continue;
      ++report_.failed_checks;
      return false;
    }
    return true;
  }

  PartialLevels decode_set(const BandSet& set, int retries, StageTally& tally) {
    PartialLevels levels(layout_, set, *model_);
    Pooled<uint8_t> symbols(set.length());
    while (!levels.complete()) {
      const SoftInput soft = levels.soft_input();
      std::vector<uint8_t> side;
      if (solver_.uses_prior()) side = levels.side_plane();
      for (const CodeBlock& code_block : levels.next_code_blocks()) {
        const auto prior = solver_.prior(code_block, indices_[set.bands[0].plane].width, side);
        const auto part = std::span(symbols).subspan(code_block.start, code_block.shape.length);
        const Uncertainty uncertainty = soft.uncertainty(code_block);
        decode_code_block(code_block, soft, uncertainty, prior.get(), retries, part, tally);
        ++tally.code_blocks;
        const float ideal_bits = soft.code_length(code_block, part);
        requester_->end_code_block(ideal_bits);
        ideal_bits_[code_block.syndrome_buffer] = ideal_bits;
        tally.ideal_bits += ideal_bits;
        tally.usual_syndrome_bits += CodingChoice::usual_syndrome_bits(ideal_bits);
        if (calibration_) {
          // The code blocks of a bit plane share one step.
          const auto count = static_cast<float>(levels.next_code_blocks().size());
          calibration_->learn(set, levels.next_plane(), uncertainty.entropy, ideal_bits,
                              task_.revision->calibration_rate / count);
        }
      }
      levels.add_plane(symbols);
    }
    levels.store_indices(indices_);
    return levels;
  }

  void decode_code_block(const CodeBlock& code_block, const SoftInput& soft,
                         const Uncertainty& uncertainty, SourcePrior* prior, int retries,
                         std::span<uint8_t> symbols, StageTally& tally) {
    requester_->begin_code_block(code_block, uncertainty.entropy);
    if (uses_checks_ && retries == 0 && can_skip(code_block, uncertainty)) {
      soft.decide(code_block, symbols);
      tally.skipped_risk += uncertainty.expected_errors;
      return;
    }
    if (!uses_checks_) requester_->settle(code_block.syndrome_buffer);
    if (retries == rule_.max_retries)
      requester_->request(code_block.syndrome_buffer,
                          received_.full_length(code_block.syndrome_buffer));
    CodeBlockSource source(code_block.syndrome_buffer, *requester_, received_);
    solver_.decoder(code_block)
        .decode({soft.of(code_block), uncertainty.entropy, prior, retries}, source, symbols);
  }

  const StopRule& rule_;
  ReceivedBits received_;
  bool takes_rest_;    // Whether it asks for all but the luma's low bands entropy coded.
  FrameLayout coded_;  // The stages that it decodes from syndromes.
  std::unique_ptr<Requester> requester_;
  bool looks_ahead_;
  bool uses_checks_;               // Whether the checks of the stages and the frame are in use.
  bool checks_each_stage_;         // Whether each stage must pass all the bits of its check.
  std::vector<int> retries_;       // For each stage, how often it has failed its check.
  std::vector<float> ideal_bits_;  // For each syndrome buffer.
  CodeBlockSolver solver_;
  std::optional<LlrCalibration> calibration_;
  bool chooses_coding_;
  CodingChoice coding_;
  float usual_syndrome_bits_ = 0;
  std::vector<uint32_t> checks_;
};

}  // namespace

DecodedFrame decode_with_feedback(const FrameTask& task, FrameChannel& channel,
                                  const RequestContext& context) {
  return FeedbackDecoder(task, channel, context).decode();
}

}  // namespace wzvc
