#pragma once

#include "codec/decoder/frame/frame_decoder.h"

namespace wzvc {

/// A user's side information for a frame's luma, at the video's own size.
struct ExternalPicture {
  FloatPlane luma;
  FloatPlane sigma = {};  // Its expected error at each pixel. May be empty.
};

/// Another camera's luma at the time of one frame.
struct ViewPicture {
  Plane luma;
  uint32_t check = 0;
};

/// What one frame is decoded with beside the stream: a user's functions and other cameras'
/// pictures. A replay needs identical values, so the frame's bytes in the received stream start
/// with their checks. Add them in the order of these methods, before the frame is decoded.
class ExternalInputs {
 public:
  ExternalInputs(FrameTask& task, FrameChannel& channel);
  ExternalInputs(const ExternalInputs&) = delete;
  ExternalInputs& operator=(const ExternalInputs&) = delete;

  /// Refuses values that are not finite.
  void add_side_info(const ExternalPicture& picture);
  /// `model` must outlive this object.
  void add_noise_model(const std::function<void(const FrameRecord&, NoiseQuery&)>& model);
  /// One camera's pictures at the frame and at its references. Any of them may be null.
  void add_view(const ViewPicture* now, const ViewPicture* before, const ViewPicture* after);

  /// Calls decode_frame(), and checks or records what the frame was decoded with.
  DecodedFrame decode(const RequestContext& context);

 private:
  /// In a replay: the next bytes of the recorded checks. Otherwise empty.
  Bytes take_recorded(size_t count);
  /// Pads the plane, and rounds it to a grid on which the check is the same on every machine.
  FloatPlane settle(const FloatPlane& given, float scale, const char* name, Bytes& checked) const;
  void settle(NoiseQuery& query);
  [[noreturn]] void refuse_replay(const char* what) const;

  FrameTask& task_;
  FrameChannel& channel_;
  FloatPlane luma_;
  FloatPlane sigma_;
  ExternalNoiseModel noise_;
  uint32_t noise_check_ = 0;
  size_t noise_check_at_ = 0;
  Bytes recorded_noise_check_;
  std::vector<OtherView> views_;
  Bytes checks_;
};

}  // namespace wzvc
