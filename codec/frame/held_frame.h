#pragma once

#include <optional>

#include "codec/frame/frame_layout.h"
#include "codec/frame/stored_frame.h"

namespace wzvc {

/// A Wyner-Ziv frame that answers requests. It computes the syndromes and the check of a listed
/// stage when they are first asked for. All its methods throw DamageError.
class HeldFrame {
 public:
  /// `bytes` come from encode_syndromes(). `header` must outlive the frame.
  HeldFrame(const CodingHeader& header, const FrameRecord& record, Bytes bytes);

  const StoredFrame& stored() const { return stored_; }
  /// The bits asked for, end to end.
  Bits answer(std::span<const Request> requests);

  // These two need a header that offers entropy coding.
  const FrameLayout& layout() const { return *layout_; }
  /// It inverts the syndromes of the stages that are not listed.
  std::vector<Indices> indices() const;

 private:
  bool is_listed(const Stage& stage) const;
  /// The frame that has this syndrome buffer.
  const StoredFrame& source_of(size_t syndrome_buffer);
  const StoredFrame& source_of_stage(size_t stage);

  const CodingHeader* header_;
  StoredFrame stored_;
  std::optional<FrameLayout> layout_;                 // Only of an unsorted frame.
  std::vector<std::optional<StoredFrame>> computed_;  // For each stage.
  std::optional<StoredFrame> computed_check_;
};

}  // namespace wzvc
