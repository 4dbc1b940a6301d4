#include "codec/decoder/no_feedback_decoder.h"

#include <algorithm>

#include "codec/decoder/partial_levels.h"
#include "codec/decoder/received_bits.h"
#include "codec/decoder/word_solver.h"
#include "codec/format/segments.h"
#include "reconstruction/concealment.h"

namespace wzvc {
namespace {

/// The most times that a word is tried.
constexpr int kAttempts = 3;
/// With its lowest bit planes known, the levels still possible are equally spaced. Concealment
/// weighs this many, nearest the side information.
constexpr int kNearestLevels = 7;

/// Has no more to give than has arrived.
class SentBits : public SyndromeSource {
 public:
  explicit SentBits(std::span<const uint8_t> bits) : bits_(bits) {}
  std::span<const uint8_t> ask(size_t /*count*/) override { return bits_; }

 private:
  std::span<const uint8_t> bits_;
};

/// How far a band set has come. A long one is cut into runs, each with one word for each bit plane,
/// and a failure in one run does not hold up the others.
struct Progress {
  explicit Progress(const BandSet& of)
      : set(&of), levels(of.length()), known_planes(of.words.empty() ? 0 : of.words[0].size()) {}

  size_t missing_words() const {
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
  int caution = 0;
};

class NoFeedbackDecoder {
 public:
  NoFeedbackDecoder(const FrameTask& task, FrameChannel& channel)
      : task_(task),
        layout_(*task.header, *task.record),
        received_(channel, *task.header, layout_),
        model_(task, layout_),
        solver_(task) {
    indices_ = layout_.make_planes<int16_t>();
    for (const Stage& stage : layout_.stages()) {
      StageProgress& progress = stages_.emplace_back();
      for (const BandSet& set : stage.sets) progress.sets.emplace_back(set);
    }
  }

  DecodedFrame decode() {
    for (int attempt = 0; attempt < kAttempts; ++attempt) {
      for (size_t stage = 0; stage < stages_.size(); ++stage) try_stage(stage);
    }
    FrameReport report;
    report.index = task_.record->number;
    report.type = FrameType::kWynerZiv;
    report.bits = received_.account();
    report.step = layout_.quantiser({0, 0}).step;
    report.side_information = model_.side_information();
    layout_.for_each_word([&](const Word&) { ++report.words; });
    for (const StageProgress& stage : stages_) {
      for (const Progress& progress : stage.sets) {
        report.failed_words += static_cast<int>(progress.missing_words());
        report.ideal_bits += progress.ideal_bits;
      }
      report.failed_checks += stage.caution;
    }
    Frame picture = report.failed_words == 0 ? model_.reconstruct_frame() : conceal_frame();
    return {std::move(picture),  std::move(report),      layout_,
            std::move(indices_), received_.transcript(), model_.motion_to_pass_on()};
  }

 private:
  void try_stage(size_t index) {
    StageProgress& stage = stages_[index];
    if (stage.tried_with == stored_sets_) return;
    stage.tried_with = stored_sets_;
    for (const Progress& progress : stage.sets) {
      if (progress.missing_words() == 0) continue;
      for (const BandId id : progress.set->bands) model_.update(id.plane, static_cast<int>(index));
    }
    std::vector<std::pair<Progress*, PartialLevels>> finished;
    for (Progress& progress : stage.sets) {
      if (progress.stored) continue;
      PartialLevels levels = try_set(progress, stage.caution);
      if (progress.missing_words() > 0) continue;
      levels.store_indices(indices_);
      finished.emplace_back(&progress, std::move(levels));
    }
    if (finished.empty()) return;
    if (fails_check(index)) {
      // Some word was accepted wrongly, and nothing tells which.
      for (const auto& [progress, levels] : finished) *progress = Progress(*progress->set);
      ++stage.caution;
      stage.tried_with = -1;
      return;
    }
    for (const auto& [progress, levels] : finished) {
      levels.store_bins(layout_.stages()[index]);
      progress->stored = true;
      ++stored_sets_;
    }
    model_.show_bins();
  }

  /// A stage's check covers all its indices, so it can be read only when every word has decoded.
  bool fails_check(size_t index) const {
    const Stage& stage = layout_.stages()[index];
    if (std::ranges::any_of(stages_[index].sets, &Progress::missing_words)) return false;
    uint32_t check = stage_check(layout_, stage, indices_);
    for (const uint8_t bit : received_.arrived(stage.check_segment)) {
      if (bit != (check & 1)) return true;
      check >>= 1;
    }
    return false;
  }

  PartialLevels try_set(Progress& progress, int caution) {
    const BandSet& set = *progress.set;
    PartialLevels levels(layout_, set, model_);
    std::vector<uint8_t> symbols(set.length());
    for (size_t plane = 0; plane < set.bit_planes.size(); ++plane) {
      const auto [shift, bits] = set.bit_planes[plane];
      std::optional<SoftInput> soft;
      std::vector<uint8_t> side;
      if (solver_.uses_prior()) side = levels.side_plane();
      for (size_t run = 0; run < progress.known_planes.size(); ++run) {
        if (progress.known_planes[run] != plane) continue;
        if (!soft) soft = levels.soft_input();
        const Word& word = set.words[plane][run];
        const auto part = std::span(symbols).subspan(word.start, word.shape.length);
        const int row_length = indices_[set.bands[0].plane].width;
        if (!try_word(word, *soft, row_length, side, caution, part)) continue;
        ++progress.known_planes[run];
        progress.ideal_bits += soft->code_length(word, part);
        for (size_t i = 0; i < part.size(); ++i)
          progress.levels[word.start + i] |= part[i] << shift;
      }
      for (size_t i = 0; i < symbols.size(); ++i) {
        symbols[i] = (progress.levels[i] >> shift) & ((1 << bits) - 1);
      }
      levels.add_plane(symbols);
    }
    return levels;
  }

  bool try_word(const Word& word, const SoftInput& soft, int row_length,
                std::span<const uint8_t> side, int caution, std::span<uint8_t> symbols) {
    const std::span<const uint8_t> bits = received_.arrived(word.segment);
    const auto attempt = [&](float entropy) {
      const auto prior = solver_.prior(word, row_length, side);
      SentBits source(bits);
      return solver_.decoder(word).decode({soft.of(word), entropy, prior.get(), caution}, source,
                                          symbols);
    };
    // The LDPC decoder takes bits far beyond the entropy as a sign of LLRs that are too sure, and
    // weakens them. Here those bits may be mere margin, so the second attempt leaves none beyond.
    return attempt(soft.uncertainty(word).entropy) || attempt(2.0F * bits.size());
  }

  Frame conceal_frame() {
    const bool needs_first_stage =
        !task_.header->has_whole_references() &&
        (task_.settings->refine || find_noise_model(task_.settings->noise_model).is_learned);
    if (!needs_first_stage || stages_[0].sets[0].stored) return conceal_by_beliefs();
    // Motion refined without the first bands drifts, and a learned model has never met such a
    // frame. Both can do harm, so start again from the first side information.
    DecoderSettings settings = *task_.settings;
    settings.refine = false;
    settings.noise_model = fallback_noise_model().name;
    FrameTask task = task_;
    task.settings = &settings;
    task.observer = nullptr;
    FrameModel first(task, layout_);
    for (int plane = 0; plane < task.header->plane_count(); ++plane) {
      first.bins_to_change({plane, 0}) = model_.bins(plane);
    }
    return move_into_bins(first);
  }

  /// Calls `estimate(beliefs, bins, band, values)` for every band, with the model's last beliefs.
  template <class Estimate>
  std::vector<Bands> estimate_bands(FrameModel& model, const Estimate& estimate) const {
    std::vector<Bands> planes;
    for (int plane = 0; plane < task_.header->plane_count(); ++plane) {
      model.update(plane, static_cast<int>(stages_.size()));
      Bands& bands = planes.emplace_back(layout_.make_bands<float>(plane));
      for (int band = 0; band < bands.count; ++band) {
        estimate(model.beliefs(plane), model.bins(plane), band, bands[band]);
      }
    }
    return planes;
  }

  static Frame to_frame(const std::vector<Bands>& planes) {
    Frame frame;
    for (const Bands& bands : planes) frame.planes.push_back(to_samples(to_pixels(bands)));
    return frame;
  }

  /// A decoded coefficient only moves into its bin, which cannot make it worse, and a band with a
  /// failed word stays as it is.
  Frame move_into_bins(FrameModel& model) const {
    const auto nearest = [](const Beliefs& beliefs, const Bins& bins, int band,
                            std::span<float> values) {
      const std::span<const float> centre = beliefs.centre(band);
      for (size_t i = 0; i < centre.size(); ++i) {
        values[i] = std::min(std::max(centre[i], bins.low[band][i]), bins.high[band][i]);
      }
    };
    return to_frame(estimate_bands(model, nearest));
  }

  Frame conceal_by_beliefs() {
    const auto mean = [](const Beliefs& beliefs, const Bins& bins, int band,
                         std::span<float> values) {
      beliefs.mean_within(band, bins.low[band], bins.high[band], values);
    };
    std::vector<Bands> planes = estimate_bands(model_, mean);
    for (const StageProgress& stage : stages_) {
      for (const Progress& progress : stage.sets) {
        if (progress.stored) continue;
        for (size_t k = 0; k < progress.set->bands.size(); ++k) {
          const BandId id = progress.set->bands[k];
          conceal_band(progress, k, planes[id.plane][id.band]);
          // Later frames may be coded against these indices, so they get the best guess too.
          quantise(layout_.quantiser(id), planes[id.plane][id.band], model_.offset(id),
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
    const Beliefs& beliefs = model_.beliefs(id.plane);
    const size_t size = set.band_size;
    std::vector<int16_t> side(size);
    quantise(quantiser, beliefs.centre(id.band), model_.offset(id), side);

    std::vector<int> known_bits;  // For each run.
    for (const size_t known : progress.known_planes) {
      int& sum = known_bits.emplace_back();
      for (size_t plane = 0; plane < known; ++plane) sum += set.bit_planes[plane].bits;
    }
    Concealment concealment(beliefs, id.band);
    std::vector<int32_t> first(size);
    std::vector<int32_t> end(size);
    std::vector<float> low(size);
    std::vector<float> high(size);
    for (int candidate = 0; candidate < kNearestLevels; ++candidate) {
      for (size_t taken = 0; taken < set.taken(); ++taken) {
        const size_t i = set.position(taken);
        const size_t place = k * set.taken() + taken;
        const int level = progress.levels[place];
        const int known = known_bits[place / set.words[0][0].shape.length];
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
      lower_edges(quantiser, first, 0, model_.offset(id), low);
      lower_edges(quantiser, end, 0, model_.offset(id), high);
      concealment.allow(low, high);
    }
    std::vector<float> estimates(values.begin(), values.end());
    concealment.estimate(estimates);
    for (size_t taken = 0; taken < set.taken(); ++taken) {
      values[set.position(taken)] = estimates[set.position(taken)];
    }
  }

  const FrameTask& task_;
  FrameLayout layout_;
  ReceivedBits received_;
  FrameModel model_;
  WordSolver solver_;
  std::vector<StageProgress> stages_;
  int stored_sets_ = 0;
  std::vector<Indices> indices_;
};

}  // namespace

DecodedFrame decode_without_feedback(const FrameTask& task, FrameChannel& channel) {
  return NoFeedbackDecoder(task, channel).decode();
}

}  // namespace wzvc
