#pragma once

#include <optional>

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// Decodes a Wyner-Ziv frame stage by stage, and updates the model between the stages. A subclass
/// supplies the indices: from requested syndromes, from syndromes sent without feedback, or from
/// the entropy decoder.
class StageLoop {
 public:
  virtual ~StageLoop() = default;

  /// Call it once.
  DecodedFrame decode();

 protected:
  explicit StageLoop(const FrameTask& task) : task_(task), layout_(*task.header, *task.record) {}

  /// Whether to go through the stages, for the first time or again. `round` counts from 0. A
  /// call that returns true must make `model_`. Only a revision with a reconstruction network can
  /// do without it.
  virtual bool begin_round(int round) = 0;
  /// Whether the model must be up to date before this band set of this stage is decoded.
  virtual bool needs_model(size_t stage, size_t set) const = 0;
  /// Decodes the stage into `indices_`, and gives its bins to the model. Returns whether there are
  /// any new bins.
  virtual bool decode_stage(size_t stage) = 0;
  virtual Frame reconstruct() { return model_->reconstruct_frame(); }
  /// Fills in the frame's bytes in the received stream, and its bit counts.
  virtual void account(DecodedFrame& frame) = 0;

  const FrameTask& task_;
  FrameLayout layout_;
  std::vector<Indices> indices_;
  std::optional<FrameModel> model_;
  FrameReport report_;

 private:
  void decode_stages();
};

}  // namespace wzvc
