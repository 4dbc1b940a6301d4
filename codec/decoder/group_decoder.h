#pragma once

#include <map>
#include <memory>

#include "codec/decoder/decode_options.h"
#include "codec/decoder/frame_model.h"
#include "codec/decoder/key_decoder.h"
#include "codec/decoder/link_pacer.h"
#include "codec/decoder/output_window.h"
#include "codec/format/encoder_reference.h"

namespace wzvc {

/// A decoded frame, as those that refer to it need it. Both are null until it is decoded.
struct ReferenceFrame {
  std::shared_ptr<const Frame> picture;
  std::shared_ptr<const EncoderReference> encoder_reference;
  Grid<MotionVector> motion = {};  // Empty unless the revision extrapolates it.
  RequestHistory requests = {};
};

/// By frame number. A frame that is lost has no entry.
using ReferenceFrames = std::map<int64_t, std::shared_ptr<ReferenceFrame>>;

/// Decodes the frames of one group in the order that their records allow. The steps follow each
/// other; all but decode_rest() must also follow the same step of the group before.
class GroupDecoder {
 public:
  /// Decodes the key frames. `history` has the frames that this group may refer to, and becomes
  /// those that the next may. A frame is lost if one that it refers to is. `pacer` may be null.
  GroupDecoder(const CodingHeader& header, const DecodeOptions& options, IncomingGroup incoming,
               KeyDecoder& keys, ReferenceFrames& history, LinkPacer* pacer);

  /// Decodes the frames that the next group may refer to, and those that they depend on.
  void decode_history();
  void decode_rest();

  /// What crossed the channel.
  const Group& received() const { return received_; }
  /// In display order. A lost one has no frame. `framing_bits` is in coding order.
  std::vector<Picture> take_pictures(const std::vector<size_t>& framing_bits);

 private:
  bool is_in_history(int64_t number) const { return number >= end_ - header_.history; }
  void decode_key(size_t place, KeyDecoder& keys);
  /// Decodes these frames, in parallel where they do not depend on each other.
  void decode_all(const std::vector<size_t>& places, bool frees_references);
  void decode_wyner_ziv(size_t place);
  void decide(FrameRecord& record) const;
  int64_t parent_of(const FrameRecord& record) const;

  const CodingHeader& header_;
  const DecodeOptions& options_;
  LinkPacer* pacer_;
  std::optional<std::chrono::steady_clock::time_point> arrival_;
  double late_ = 0;  // Seconds from then until its turn came.
  int64_t first_;
  int64_t end_;
  // These are in coding order.
  Group received_;
  std::vector<std::unique_ptr<FrameChannel>> channels_;  // Null once decoded, or if lost.
  std::vector<Picture> pictures_;
  ReferenceFrames frames_;
};

}  // namespace wzvc
