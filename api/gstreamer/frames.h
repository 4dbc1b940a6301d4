#pragma once

#include <gst/video/video.h>

#include "api/gstreamer/properties.h"

/// Between GStreamer's raw video and that of the C interface.
namespace wzvc {

/// The encoder's settings for these properties and this video. They point into `options` and
/// `properties`.
WzvcEncoderSettings encoder_settings(gpointer element, const Properties& properties,
                                     const GstVideoInfo& info, OptionList& options);
WzvcDescription description_of(const GstVideoInfo& info);
GstVideoInfo info_of(const WzvcVideo& video, const WzvcDescription& description);

/// How long so many frames last.
GstClockTime duration_of(int64_t frames, const WzvcVideo& video);
/// A picture's time from the start of its video.
GstClockTime time_of(const WzvcPicture& picture);

/// Gives frames a time stamp only where they are off the steady rate, since a stamp costs bytes.
class FrameStamps {
 public:
  int64_t next(GstClockTime pts, const WzvcVideo& video);

 private:
  GstClockTime first_ = GST_CLOCK_TIME_NONE;
  int64_t frames_ = 0;
};

/// A buffer that is mapped for as long as this object lives.
class MappedFrame {
 public:
  MappedFrame(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags flags);
  ~MappedFrame();
  MappedFrame(const MappedFrame&) = delete;
  MappedFrame& operator=(const MappedFrame&) = delete;

  /// Its planes are null if the buffer is too small for the video.
  WzvcFrame view(int64_t timestamp) const;
  bool fill(const WzvcFrame& source);

 private:
  GstVideoFrame frame_ = {};
  bool is_mapped_;
};

}  // namespace wzvc
