#pragma once

#include <condition_variable>
#include <exception>
#include <memory>
#include <mutex>

#include "codec/encoder/key_encoder.h"
#include "codec/format/encoder_reference.h"
#include "codec/format/group.h"
#include "codec/format/schedule.h"

namespace wzvc {

/// What a group leaves to the next.
struct GroupEnd {
  std::shared_ptr<const EncoderReference> encoder_reference;
  Frame decoded_key;  // Empty unless the group ends in a key frame.
};

/// Codes the frames of one group: first its last frame, on which the next group depends, and then
/// the others, on any number of threads.
class GroupEncoder {
 public:
  /// `originals` are padded, and start with the frame before the group unless there is none.
  /// `records` are in coding order, and start with the last frame.
  GroupEncoder(const CodingHeader& header, const Settings& settings, std::vector<Frame> originals,
               std::vector<FrameRecord> records, GroupEnd before);

  const GroupEnd& encode_last(KeyEncoder& keys);
  /// After that, the last of the originals, with which the next group starts.
  Frame pass_on_last();
  /// Codes frames as they become ready, until none is left. Several threads may call it at once.
  void encode_rest();
  /// Once every call has returned. Throws what any of them met.
  Group take();

 private:
  size_t slot(int64_t number) const { return static_cast<size_t>(number - origin_); }
  /// Returns the frame's encoder reference, if `is_needed`.
  EncoderReference encode_wyner_ziv(CodedFrame& coded, bool is_needed) const;

  const CodingHeader& header_;
  const Settings& settings_;
  std::vector<Frame> originals_;
  int64_t origin_;  // The number of originals_[0].
  Group group_;
  GroupEnd before_;
  GroupEnd end_;
  std::vector<std::shared_ptr<const EncoderReference>> references_;  // In the order of originals_.

  std::mutex mutex_;
  std::condition_variable changed_;
  Schedule schedule_;
  std::vector<size_t> ready_;
  size_t unstarted_;
  std::exception_ptr error_;
};

}  // namespace wzvc
