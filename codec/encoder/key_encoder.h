#pragma once

#include <memory>
#include <string>

#include "codec/format/header.h"

struct x264_t;

namespace wzvc {

/// Codes key frames as H.264 IDR pictures with libx264.
class KeyEncoder {
 public:
  static constexpr int kQpRange = 19;

  /// Fills in the header's parameter sets.
  KeyEncoder(CodingHeader& header, const EncoderSettings& settings);

  /// Returns the slices of a padded frame, coded at exactly `qp`, which is within kQpRange of the
  /// header's. If the header has a residual or no feedback, `decoded` becomes the picture that a
  /// decoder will see, also padded.
  Bytes encode(const Frame& frame, int qp, Frame& decoded);

 private:
  const CodingHeader* header_;
  std::unique_ptr<x264_t, void (*)(x264_t*)> encoder_;
  int64_t count_ = 0;
};

}  // namespace wzvc
