#pragma once

#include <map>
#include <memory>

#include "codec/decoder/decode_options.h"
#include "codec/decoder/frame/key_decoder.h"
#include "codec/decoder/model/frame_model.h"
#include "codec/decoder/output/output_window.h"
#include "codec/decoder/requests/request_history.h"
#include "codec/frame/reconstructed_reference.h"

namespace wzvc {

/// What later frames need of a decoded frame. Both pointers are null until it is decoded.
struct ReferenceFrame {
  ViewPictures views = {};  // Known from the start.
  std::shared_ptr<const Frame> picture = {};
  std::shared_ptr<const ReconstructedReference> reconstructed_reference = {};
  Grid<MotionVector> motion = {};  // Empty unless the revision extrapolates it.
  RequestHistory requests = {};
};

/// By frame number. A frame that is lost has no entry.
using ReferenceFrames = std::map<int64_t, std::shared_ptr<ReferenceFrame>>;

/// Decodes one mini-GOP in dependency order, in three steps: the constructor, decode_history() and
/// decode_rest(). The first two must each follow the same step of the previous mini-GOP.
class MiniGopDecoder {
 public:
  /// Decodes the key frames. `history` holds the frames that this mini-GOP may refer to, and is
  /// updated for the next mini-GOP. A frame is lost if any of its references is lost.
  MiniGopDecoder(const CodingHeader& header, const DecodeOptions& options, IncomingMiniGop incoming,
                 KeyDecoder& keys, OtherViews& views, ReferenceFrames& history);

  /// Decodes the frames that the next mini-GOP may refer to, and those that they depend on.
  void decode_history();
  void decode_rest();

  /// The mini-GOP as the received stream stores it.
  const MiniGop& received() const { return received_; }
  /// In display order. A lost one has no frame. `framing_bits` is in coding order.
  std::vector<Picture> take_pictures(const std::vector<size_t>& framing_bits);

 private:
  bool is_in_history(int64_t number) const { return number >= end_ - header_.history; }
  void decode_key(size_t place, KeyDecoder& keys);
  /// Decodes these frames, in parallel where they do not depend on each other.
  void decode_all(const std::vector<size_t>& places, bool frees_references);
  void decode_wyner_ziv(size_t place);
  RecordedDecisions pace(const FrameRecord& record) const;
  int64_t parent_of(const FrameRecord& record) const;

  const CodingHeader& header_;
  const DecodeOptions& options_;
  std::optional<Time> arrival_;
  double late_ = 0;  // Seconds from arrival until decoding began.
  int64_t first_;
  int64_t end_;
  // These are in coding order.
  MiniGop received_;
  std::vector<std::unique_ptr<FrameChannel>> channels_;  // Null once decoded, or if lost.
  std::vector<Picture> pictures_;
  ReferenceFrames frames_;
};

}  // namespace wzvc
