#pragma once

#include "codec/decoder/frame_model.h"

namespace wzvc {

/// About how many bits a frame's index code has, from any stage on.
class IndexCodeForecast {
 public:
  /// The model must have beliefs about every band.
  IndexCodeForecast(const FrameRecord& record, const FrameLayout& layout, FrameModel& model);

  /// `syndrome_bits` is what the words of that stage and the later ones are foreseen to need.
  float bits_from(size_t stage, float syndrome_bits) const;

 private:
  /// For each stage, the bits from there on if the side information were right.
  std::vector<float> predicted_bits_;
};

}  // namespace wzvc
