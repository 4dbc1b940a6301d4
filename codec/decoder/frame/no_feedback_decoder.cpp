#include "codec/decoder/frame/no_feedback_decoder.h"

#include <algorithm>
#include <utility>

#include "codec/decoder/frame/code_block_solver.h"
#include "codec/decoder/frame/stage_loop.h"
#include "codec/decoder/model/partial_levels.h"
#include "codec/decoder/requests/received_bits.h"
#include "codec/frame/syndromes.h"
#include "reconstruction/concealment.h"

namespace wzvc {
namespace {

/// The maximum number of rounds over the stages.
constexpr int kAttempts = 3;
/// With its lowest bit planes known, the levels still possible are equally spaced. Concealment
/// weighs this many, nearest the side information.
constexpr int kNearestLevels = 7;

/// A syndrome source that returns the bits that were sent, whatever is requested.
class SentBits : public SyndromeSource {
 public:
  explicit SentBits(std::span<const uint8_t> bits) : bits_(bits) {}
  std::span<const uint8_t> ask(size_t /*count*/) override { return bits_; }

 private:
  std::span<const uint8_t> bits_;
};

/// The decoding state of a band set. A long set is cut into runs of coefficients, each with one
/// code block per bit plane. The runs decode independently.
struct Progress {
  explicit Progress(const BandSet& of)
      : set(&of),
        levels(of.length()),
        known_planes(of.code_blocks.empty() ? 0 : of.code_blocks[0].size()) {}

  size_t missing_code_blocks() const {
    size_t count = 0;
    for (const size_t known : known_planes) count += set->bit_planes.size() - known;
    return count;
  }

  const BandSet* set;
  std::vector<int32_t> levels;       // With 0 in the bit planes that are not known.
  std::vector<size_t> known_planes;  // For each run.
  double ideal_bits = 0;
  bool stored = false;  // Whether the model has its bins.
};

struct StageProgress {
  std::vector<Progress> sets;
  int tried_with = -1;  // How many sets the model had at the last try.
  int retries = 0;
};

class NoFeedbackDecoder : public StageLoop {
 public:
  NoFeedbackDecoder(const FrameTask& task, FrameChannel& channel)
      : StageLoop(task), received_(channel, *task.header, layout_), solver_(task) {
    model_.emplace(task, layout_);
    indices_ = layout_.make_planes<int16_t>();
    for (const Stage& stage : layout_.stages()) {
      StageProgress& progress = stages_.emplace_back();
      for (const BandSet& set : stage.sets) progress.sets.emplace_back(set);
    }
  }

 private:
  bool begin_round(int round) override { return round < kAttempts; }

  bool needs_model(size_t stage, size_t set) const override {
    return stages_[stage].tried_with != stored_sets_ &&
           stages_[stage].sets[set].missing_code_blocks() > 0;
  }

  Frame reconstruct() override {
    layout_.for_each_code_block([&](const CodeBlock&) { ++report_.code_blocks; });
    for (const StageProgress& stage : stages_) {
      for (const Progress& progress : stage.sets) {
        report_.failed_code_blocks += static_cast<int>(progress.missing_code_blocks());
        report_.ideal_bits += progress.ideal_bits;
      }
      report_.failed_checks += stage.retries;
    }
    return report_.failed_code_blocks == 0 ? model_->reconstruct_frame() : conceal_frame();
  }

  void account(DecodedFrame& frame) override {
    frame.report.bits = received_.account();
    frame.transcript = received_.transcript();
  }

  bool decode_stage(size_t index) override {
    StageProgress& stage = stages_[index];
    if (std::exchange(stage.tried_with, stored_sets_) == stored_sets_) return false;
    std::vector<std::pair<Progress*, PartialLevels>> finished;
    for (Progress& progress : stage.sets) {
      if (progress.stored) continue;
      PartialLevels levels = try_set(progress, stage.retries);
      if (progress.missing_code_blocks() > 0) continue;
      levels.store_indices(indices_);
      finished.emplace_back(&progress, std::move(levels));
    }
    if (finished.empty()) return false;
    if (fails_check(index)) {
      // A code block was accepted wrongly, and the check cannot tell which one.
      for (const auto& [progress, levels] : finished) *progress = Progress(*progress->set);
      ++stage.retries;
      stage.tried_with = -1;
      return false;
    }
    for (const auto& [progress, levels] : finished) {
      levels.store_bins(layout_.stages()[index]);
      progress->stored = true;
      ++stored_sets_;
    }
    return true;
  }

  /// A stage's check covers all its indices, so it can be read only when every code block has
  /// decoded.
  bool fails_check(size_t index) const {
    const Stage& stage = layout_.stages()[index];
    if (std::ranges::any_of(stages_[index].sets, &Progress::missing_code_blocks)) return false;
    uint32_t check = stage_check(layout_, stage, indices_);
    for (const uint8_t bit : received_.arrived(stage.check_buffer)) {
      if (bit != (check & 1)) return true;
      check >>= 1;
    }
    return false;
  }

  PartialLevels try_set(Progress& progress, int retries) {
    const BandSet& set = *progress.set;
    PartialLevels levels(layout_, set, *model_);
    std::vector<uint8_t> symbols(set.length());
    for (size_t plane = 0; plane < set.bit_planes.size(); ++plane) {
      const auto [shift, bits] = set.bit_planes[plane];
      std::optional<SoftInput> soft;
      std::vector<uint8_t> side;
      if (solver_.uses_prior()) side = levels.side_plane();
      for (size_t run = 0; run < progress.known_planes.size(); ++run) {
        if (progress.known_planes[run] != plane) continue;
        if (!soft) soft = levels.soft_input();
        const CodeBlock& code_block = set.code_blocks[plane][run];
        const auto part = std::span(symbols).subspan(code_block.start, code_block.shape.length);
        const int row_length = indices_[set.bands[0].plane].width;
        if (!try_code_block(code_block, *soft, row_length, side, retries, part)) continue;
        ++progress.known_planes[run];
        progress.ideal_bits += soft->code_length(code_block, part);
        for (size_t i = 0; i < part.size(); ++i)
          progress.levels[code_block.start + i] |= part[i] << shift;
      }
      for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = (progress.levels[i] >> shift) & ((1 << bits) - 1);
      }
      levels.add_plane(symbols);
    }
    return levels;
  }

  bool try_code_block(const CodeBlock& code_block, const SoftInput& soft, int row_length,
                      std::span<const uint8_t> side, int retries, std::span<uint8_t> symbols) {
    const std::span<const uint8_t> bits = received_.arrived(code_block.syndrome_buffer);
    const auto attempt = [&](float entropy) {
      const auto prior = solver_.prior(code_block, row_length, side);
      SentBits source(bits);
      return solver_.decoder(code_block)
          .decode({soft.of(code_block), entropy, prior.get(), retries}, source, symbols);
    };
    // The LDPC decoder attenuates the LLRs when the syndrome is much longer than the entropy. Here
    // the excess may be only rate margin, so the second attempt overstates the entropy to prevent
    // that.
    return attempt(soft.uncertainty(code_block).entropy) || attempt(2.0F * bits.size());
  }

  Frame conceal_frame() {
    const bool needs_first_stage =
        !task_.header->has_integer_references() &&
        (task_.settings->refine || find_noise_model(task_.settings->noise_model).is_learned);
    if (!needs_first_stage || stages_[0].sets[0].stored) return conceal_by_distribution();
    // Without the first bands, refined motion drifts and a learned model is outside its training
    // data. So start again from the initial side information.
    DecoderSettings settings = *task_.settings;
    settings.refine = false;
    settings.noise_model = fallback_noise_model().name;
    FrameTask task = task_;
    task.settings = &settings;
    task.observer = nullptr;
    FrameModel first(task, layout_);
    for (int plane = 0; plane < task.header->plane_count(); ++plane) {
      first.bins_to_change({plane, 0}) = model_->bins(plane);
    }
    return move_into_bins(first);
  }

  /// Updates the model, and calls `estimate(distribution, bins, band, values)` for every band.
  template <class Estimate>
  std::vector<Bands> estimate_bands(FrameModel& model, const Estimate& estimate) const {
    std::vector<Bands> planes;
    for (int plane = 0; plane < task_.header->plane_count(); ++plane) {
      model.update(plane, static_cast<int>(stages_.size()));
      Bands& bands = planes.emplace_back(layout_.make_bands<float>(plane));
      for (int band = 0; band < bands.count; ++band) {
        estimate(model.distribution(plane), model.bins(plane), band, bands[band]);
      }
    }
    return planes;
  }

  static Frame to_frame(const std::vector<Bands>& planes) {
    Frame frame;
    for (const Bands& bands : planes) frame.planes.push_back(to_samples(to_pixels(bands)));
    return frame;
  }

  /// Clamps the side information into the decoded bins, which cannot increase its error. A band
  /// with a failed code block keeps its side information.
  Frame move_into_bins(FrameModel& model) const {
    const auto nearest = [](const ConditionalDistribution& distribution, const Bins& bins, int band,
                            std::span<float> values) {
      const std::span<const float> centre = distribution.centre(band);
      for (size_t i = 0; i < centre.size(); ++i) {
        values[i] = std::min(std::max(centre[i], bins.low[band][i]), bins.high[band][i]);
      }
    };
    return to_frame(estimate_bands(model, nearest));
  }

  Frame conceal_by_distribution() {
    const auto mean = [](const ConditionalDistribution& distribution, const Bins& bins, int band,
                         std::span<float> values) {
      distribution.mean_within(band, bins.low[band], bins.high[band], values);
    };
    std::vector<Bands> planes = estimate_bands(*model_, mean);
    for (const StageProgress& stage : stages_) {
      for (const Progress& progress : stage.sets) {
        if (progress.stored) continue;
        for (size_t k = 0; k < progress.set->bands.size(); ++k) {
          const BandId id = progress.set->bands[k];
          conceal_band(progress, k, planes[id.plane][id.band]);
          // Later frames may be predicted from these indices, so conceal the indices too.
          quantise(layout_.quantiser(id), planes[id.plane][id.band], model_->zero_motion(id),
                   indices_[id.plane][id.band]);
        }
      }
    }
    return to_frame(planes);
  }

  /// Estimates band `k` of a band set from the levels that its known bit planes leave possible.
  void conceal_band(const Progress& progress, size_t k, std::span<float> values) {
    const BandSet& set = *progress.set;
    const BandId id = set.bands[k];
    const Quantiser& quantiser = layout_.quantiser(id);
    const ConditionalDistribution& distribution = model_->distribution(id.plane);
    const size_t size = set.band_size;
    std::vector<int16_t> side(size);
    quantise(quantiser, distribution.centre(id.band), model_->zero_motion(id), side);

    std::vector<int> known_bits;  // For each run.
    for (const size_t known : progress.known_planes) {
      int& sum = known_bits.emplace_back();
      for (size_t plane = 0; plane < known; ++plane) sum += set.bit_planes[plane].bits;
    }
    Concealment concealment(distribution, id.band);
    std::vector<int32_t> first(size);
    std::vector<int32_t> end(size);
    std::vector<float> low(size);
    std::vector<float> high(size);
    for (int candidate = 0; candidate < kNearestLevels; ++candidate) {
      for (size_t taken = 0; taken < set.taken(); ++taken) {
        const size_t i = set.position(taken);
        const size_t place = k * set.taken() + taken;
        const int level = progress.levels[place];
        // A set without bit planes has no code blocks, and only one level.
        const int known =
            set.bits == 0 ? 0 : known_bits[place / set.code_blocks[0][0].shape.length];
        if (layout_.lowest_plane_first() && known > 0) {
          const int period = 1 << known;
          const int centre = std::clamp(side[i] + quantiser.bias, 0, (1 << set.bits) - 1);
          first[i] = level + ((centre - level + period / 2) & -period) +
                     (candidate - kNearestLevels / 2) * period;
          end[i] = first[i] + 1;
        } else {
          first[i] = level;
          end[i] = candidate == 0 ? level + (1 << (set.bits - known)) : level;
        }
      }
      lower_edges(quantiser, first, 0, model_->zero_motion(id), low);
      lower_edges(quantiser, end, 0, model_->zero_motion(id), high);
      concealment.allow(low, high);
    }
    std::vector<float> estimates(values.begin(), values.end());
    concealment.estimate(estimates);
    for (size_t taken = 0; taken < set.taken(); ++taken) {
      values[set.position(taken)] = estimates[set.position(taken)];
    }
  }

  ReceivedBits received_;
  CodeBlockSolver solver_;
  std::vector<StageProgress> stages_;
  int stored_sets_ = 0;
};

}  // namespace

DecodedFrame decode_without_feedback(const FrameTask& task, FrameChannel& channel) {
  return NoFeedbackDecoder(task, channel).decode();
}

}  // namespace wzvc
