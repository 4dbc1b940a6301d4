#pragma once

#include "codec/decoder/model/frame_model.h"

namespace wzvc {

/// Estimates the entropy-coded size of a frame's indices, from any stage on.
class EntropyRateEstimate {
 public:
  /// The model's distributions must cover every band.
  EntropyRateEstimate(const RequestPlanning& tuning, const FrameRecord& record,
                      const FrameLayout& layout, FrameModel& model);

  /// `syndrome_bits` is the estimated syndrome rate of `stage` and all later stages.
  float bits_from(size_t stage, float syndrome_bits) const;

 private:
  const RequestPlanning* tuning_;
  /// For each stage, the bits from there on if the side information were right.
  std::vector<float> predicted_bits_;
};

}  // namespace wzvc
