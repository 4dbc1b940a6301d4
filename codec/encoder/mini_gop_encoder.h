#pragma once

#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>

#include "codec/encoder/initial_rates.h"
#include "codec/encoder/key_encoder.h"
#include "codec/entropy/index_coding.h"
#include "codec/format/mini_gop.h"
#include "codec/frame/reconstructed_reference.h"
#include "codec/frame/schedule.h"
#include "codec/frame/syndromes.h"

namespace wzvc {

/// What a mini-GOP leaves to the next.
struct MiniGopEnd {
  std::shared_ptr<const ReconstructedReference> reconstructed_reference;
  Frame decoded_key;  // Empty unless the mini-GOP ends in a key frame.
};

/// What the encoder's output is for, beside its settings.
struct OutputNeeds {
  Listed listed = Listed::kNone;
  bool counts_indices = false;  // For CodedFrame::nonzero_indices.
  RateInstruction instruction = {};
  InitialRates* initial_rates = nullptr;  // Null unless the video is of low delay.
};

/// Codes the frames of one mini-GOP: first its last frame, on which the next mini-GOP depends, and
/// then the others, on any number of threads.
class MiniGopEncoder {
 public:
  /// `originals` are padded, and start with the frame before the mini-GOP unless there is none.
  /// `records` are in coding order, and start with the last frame.
  MiniGopEncoder(const CodingHeader& header, const Settings& settings, const OutputNeeds& needs,
                 std::vector<Frame> originals, std::vector<FrameRecord> records, MiniGopEnd before);

  const MiniGopEnd& encode_last(KeyEncoder& keys);
  /// Call it after encode_last(). Returns the last original, with which the next mini-GOP starts.
  Frame pass_on_last();
  /// Codes frames as they become ready, until none is left. Several threads may call it at once.
  void encode_rest();
  /// Call it once every encode_rest() has returned. Rethrows their error, if any.
  MiniGop take();

 private:
  size_t slot(int64_t number) const { return static_cast<size_t>(number - origin_); }
  /// Returns the frame's reconstructed reference, if `is_needed`.
  ReconstructedReference encode_wyner_ziv(CodedFrame& coded, bool is_needed) const;
  /// Follows the decoder's instruction, and sets the frame's bytes if it is entropy coded.
  void choose_coding(CodedFrame& coded, const IndexSurroundings& frame,
                     const std::vector<Indices>& indices) const;

  const CodingHeader& header_;
  const Settings& settings_;
  OutputNeeds needs_;
  std::vector<Frame> originals_;
  int64_t origin_;  // The number of originals_[0].
  MiniGop mini_gop_;
  MiniGopEnd before_;
  MiniGopEnd end_;
  std::vector<std::shared_ptr<const ReconstructedReference>>
      references_;  // In the order of originals_.

  std::mutex mutex_;
  std::condition_variable changed_;
  Schedule schedule_;
  std::vector<size_t> ready_;
  size_t unstarted_;
  std::exception_ptr error_;
};

}  // namespace wzvc
