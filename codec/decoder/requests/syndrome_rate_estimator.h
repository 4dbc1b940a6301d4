#pragma once

#include <vector>

#include "codec/decoder/model/frame_model.h"
#include "codec/decoder/requests/request_history.h"
#include "codec/revisions/syndrome_rate_model.h"

namespace wzvc {

/// Builds the syndrome rate model's input for the current code block and each later one. Code
/// blocks are numbered in decoding order.
class SyndromeRateEstimator {
 public:
  struct Entry {
    size_t syndrome_buffer = 0;
    size_t stage = 0;
    const BandSet* set = nullptr;
    size_t plane = 0;  // Its bit plane's place in the decoding order.
    size_t length = 0;
    float entropy = 0;  // As last estimated.
    float first_entropy = 0;
    float ideal = 0;  // The code length under the model, once decoded.
    CodeBlockRole role = {};
    const PastCodeBlock* past = nullptr;  // Null if the frame before had no such code block.
  };

  SyndromeRateEstimator(const FrameTask& task, const RequestHistory& earlier,
                        const FrameLayout& layout);

  const std::vector<Entry>& code_blocks() const { return code_blocks_; }
  size_t current() const { return current_; }

  void begin_code_block(const CodeBlock& code_block, float entropy);
  /// `ideal_bits` is its code length under the model.
  void end_code_block(float ideal_bits);

  /// Brings the entropies of the later code blocks up to date with `model`.
  void refresh(FrameModel& model);
  SyndromeRateModel::ModelInput model_input(size_t code_block) const;

  /// Call it once the frame is decoded. The caller fills in `trips`.
  RequestHistory history() const;

 private:
  void estimate(const BandSet& set, FrameModel& model);
  std::array<float, kPastFeatures> past_features(size_t code_block) const;
  size_t code_block_of(size_t syndrome_buffer) const;

  const FrameTask* task_;
  const RequestHistory* earlier_;
  const FrameLayout* layout_;
  std::vector<Entry> code_blocks_;
  size_t current_ = 0;
  std::optional<size_t> refreshed_at_;  // The stage of the last refresh().
  float first_total_ = 0;
  float luma_entropy_change_ = 0;  // ln(current / first estimate) of the remaining luma entropy.

  // Statistics of the decoded code blocks.
  float entropy_sum_ = 0;
  float ideal_sum_ = 0;
  float last_error_ = 0;  // ln(ideal / entropy) of the latest code block.
  float first_sum_ = 0;
  float first_plane_error_ = 0;  // ln(ideal / first_entropy) of the latest first bit plane.
  PastCodeBlock past_sums_;
};

}  // namespace wzvc
