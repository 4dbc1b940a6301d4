#pragma once

#include <cstdint>
#include <map>
#include <optional>

#include "codec/format/mini_gop.h"

namespace wzvc {

/// Moves the QP, and with it every step, so that the bits on the wire keep to a rate. With feedback
/// a frame's cost is known only once the decoder is done with it. Until then it is estimated from
/// its number of indices that are not 0, to which it is nearly proportional.
class RateControl {
 public:
  /// `key_interval` is the usual distance between key frames. With a `kbps` of 0 the QP stays the
  /// header's, unless a ceiling raises it.
  RateControl(const FileHeader& header, double kbps, int key_interval);

  void set_target(double kbps);
  /// A rate that the video must stay under; 0 for none.
  void set_ceiling(double kbps);
  /// The bits that a coded frame is expected to cost, if the decoder asks for them.
  double estimate(const CodedFrame& frame) const;
  /// The factor by which the rate grows if the QP changes by this much.
  static double rate_factor(int qp_change);

  /// A QP to start from, before anything has been coded.
  static int first_qp(const VideoFormat& video, double kbps);

  /// The QP for the next mini-GOP, which has `length` frames.
  int choose_qp(int length);

  void note_coded(const MiniGop& mini_gop);
  /// Reports all bytes sent for a frame that note_coded() has seen.
  void note_sent(int64_t number, size_t bytes);

  /// Whether the last QP was held at the end of its range, so that the rate cannot be met.
  bool is_at_limit() const { return is_at_limit_; }

 private:
  /// A frame whose cost is not yet known.
  struct Pending {
    double known_bits = 0;  // Of a key frame.
    double indices = 0;
  };

  double bits_for_index() const { return wz_bits_ / wz_indices_; }
  /// The bits spent or estimated so far, minus the bits allowed.
  double excess() const;

  void update_frame_bits();

  int format_;
  double fps_;
  // In bits for each frame.
  double target_;  // 0 for none.
  double ceiling_;
  double frame_bits_;  // The lower of the two, with a margin under the ceiling.
  int key_interval_;
  int first_qp_;
  int highest_qp_;
  int qp_;
  bool is_at_limit_ = false;
  std::map<int64_t, Pending> pending_;
  double known_excess_ = 0;
  int64_t frames_ = 0;
  int64_t since_change_ = 0;
  int64_t since_key_ = 0;
  double last_key_bits_ = 0;

  // Exponentially decaying sums, over the Wyner-Ziv frames whose cost is known.
  double wz_bits_;
  double wz_indices_;
  // Decaying sums over all coded frames, scaled to the first QP.
  double usual_key_bits_ = 0;
  double usual_indices_ = 0;
  double usual_frames_ = 0;
};

}  // namespace wzvc
