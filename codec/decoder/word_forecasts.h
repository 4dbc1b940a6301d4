#pragma once

#include <vector>

#include "codec/decoder/frame_model.h"
#include "codec/revisions/need_model.h"

namespace wzvc {

/// What can be said, at the word being decoded, of the bits that it and each later word will need.
/// Words are numbered in decoding order.
class WordForecasts {
 public:
  struct Entry {
    size_t segment = 0;
    size_t stage = 0;
    const BandSet* set = nullptr;
    size_t plane = 0;  // Its bit plane's place in the decoding order.
    size_t length = 0;
    float entropy = 0;  // Under the model as it last was.
    float first_entropy = 0;
    float ideal = 0;  // Once it is decoded.
    WordRole role = {};
    const PastWord* past = nullptr;  // Null if the frame before had no such word.
  };

  WordForecasts(const FrameTask& task, const FrameLayout& layout);

  const std::vector<Entry>& words() const { return words_; }
  size_t current() const { return current_; }

  void begin_word(const Word& word, float entropy);
  /// `ideal_bits` is its code length under the model.
  void end_word(float ideal_bits);

  /// Brings the entropies of the later words up to date with `model`.
  void refresh(FrameModel& model);
  NeedModel::Evidence evidence(size_t word) const;

  /// Once the frame is decoded. Its `trips` are left to the caller.
  RequestHistory history() const;

 private:
  void estimate(const BandSet& set, FrameModel& model);
  std::array<float, kPastFeatures> past_features(size_t word) const;
  size_t word_of(size_t segment) const;

  const FrameTask* task_;
  const FrameLayout* layout_;
  std::vector<Entry> words_;
  size_t current_ = 0;
  std::optional<size_t> refreshed_at_;  // A stage.
  float first_total_ = 0;
  float later_gain_ = 0;  // How the later luma words' entropy has changed since the first forecast.

  // Of the words done.
  float entropy_sum_ = 0;
  float ideal_sum_ = 0;
  float last_surprise_ = 0;
  float first_sum_ = 0;
  float last_large_drift_ = 0;  // Of the last first bit plane, from its first forecast.
  PastWord past_sums_;
};

}  // namespace wzvc
