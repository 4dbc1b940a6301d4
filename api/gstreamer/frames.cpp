#include "api/gstreamer/frames.h"

#include <algorithm>
#include <array>

namespace wzvc {
namespace {

// In the order of WzvcDescription's values.
constexpr std::array kRanges = {GST_VIDEO_COLOR_RANGE_UNKNOWN, GST_VIDEO_COLOR_RANGE_16_235,
                                GST_VIDEO_COLOR_RANGE_0_255};
constexpr std::array kSitings = {GST_VIDEO_CHROMA_SITE_JPEG, GST_VIDEO_CHROMA_SITE_MPEG2,
                                 GST_VIDEO_CHROMA_SITE_COSITED};
constexpr int kUnspecified = 2;

template <class List, class Value>
int place_in(const List& list, Value value) {
  return static_cast<int>((std::ranges::find(list, value) - list.begin()) % std::ssize(list));
}

}  // namespace

WzvcEncoderSettings encoder_settings(gpointer element, const Properties& properties,
                                     const GstVideoInfo& info, OptionList& options) {
  WzvcEncoderSettings settings;
  wzvc_encoder_default_settings(&settings);
  settings.video.width = info.width;
  settings.video.height = info.height;
  settings.video.colour = GST_VIDEO_INFO_N_PLANES(&info) > 1 ? 1 : 0;
  // A variable rate is 0/1. Its frames have time stamps, so any rate will do.
  if (info.fps_n > 0) {
    settings.video.rate_numerator = info.fps_n;
    settings.video.rate_denominator = info.fps_d;
  }
  options.add("quality", properties.quality);
  options.add("bitrate", properties.bitrate);
  options.add(properties.options);
  settings.preset = properties.preset.c_str();
  settings.options = options.pointers();
  settings.cookie = element;
  settings.log = log_to_bus;
  return settings;
}

WzvcDescription description_of(const GstVideoInfo& info) {
  const GstVideoColorimetry& colours = info.colorimetry;
  return {info.par_n,
          info.par_d,
          place_in(kRanges, colours.range),
          place_in(kSitings, info.chroma_site),
          static_cast<int>(gst_video_color_primaries_to_iso(colours.primaries)),
          static_cast<int>(gst_video_transfer_function_to_iso(colours.transfer)),
          static_cast<int>(gst_video_color_matrix_to_iso(colours.matrix))};
}

GstVideoInfo info_of(const WzvcVideo& video, const WzvcDescription& description) {
  GstVideoInfo info;
  gst_video_info_set_format(&info,
                            video.colour != 0 ? GST_VIDEO_FORMAT_I420 : GST_VIDEO_FORMAT_GRAY8,
                            video.width, video.height);
  info.fps_n = video.rate_numerator;
  info.fps_d = video.rate_denominator;
  if (description.aspect_numerator > 0 && description.aspect_denominator > 0) {
    info.par_n = description.aspect_numerator;
    info.par_d = description.aspect_denominator;
  }
  if (video.colour != 0) info.chroma_site = kSitings.at(description.siting);
  // What the video does not state keeps GStreamer's default for its size.
  GstVideoColorimetry& colours = info.colorimetry;
  if (description.range != 0) colours.range = kRanges.at(description.range);
  if (description.primaries != kUnspecified)
    colours.primaries = gst_video_color_primaries_from_iso(description.primaries);
  if (description.transfer != kUnspecified)
    colours.transfer = gst_video_transfer_function_from_iso(description.transfer);
  if (description.matrix != kUnspecified && video.colour != 0)
    colours.matrix = gst_video_color_matrix_from_iso(description.matrix);
  return info;
}

GstClockTime duration_of(int64_t frames, const WzvcVideo& video) {
  return gst_util_uint64_scale(frames, GST_SECOND * video.rate_denominator, video.rate_numerator);
}

GstClockTime time_of(const WzvcPicture& picture) {
  const int64_t stamp = picture.frame.timestamp;
  return stamp != WZVC_NO_TIMESTAMP ? stamp * GST_USECOND
                                    : duration_of(picture.stats.number, picture.video);
}

int64_t FrameStamps::next(GstClockTime pts, const WzvcVideo& video) {
  const GstClockTime steady = duration_of(frames_++, video);
  if (!GST_CLOCK_TIME_IS_VALID(pts)) return WZVC_NO_TIMESTAMP;
  if (!GST_CLOCK_TIME_IS_VALID(first_)) first_ = pts;
  const GstClockTimeDiff time = std::max<GstClockTimeDiff>(GST_CLOCK_DIFF(first_, pts), 0);
  return std::abs(GST_CLOCK_DIFF(steady, time)) < GST_MSECOND ? WZVC_NO_TIMESTAMP
                                                              : time / GST_USECOND;
}

MappedFrame::MappedFrame(const GstVideoInfo& info, GstBuffer* buffer, GstMapFlags flags)
    : is_mapped_(gst_video_frame_map(&frame_, &info, buffer, flags) != 0) {}

MappedFrame::~MappedFrame() {
  if (is_mapped_) gst_video_frame_unmap(&frame_);
}

WzvcFrame MappedFrame::view(int64_t timestamp) const {
  WzvcFrame view = {{}, {}, timestamp};
  for (guint p = 0; is_mapped_ && p < GST_VIDEO_FRAME_N_PLANES(&frame_); ++p) {
    view.planes[p] = static_cast<const uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(&frame_, p));
    view.strides[p] = GST_VIDEO_FRAME_PLANE_STRIDE(&frame_, p);
  }
  return view;
}

bool MappedFrame::fill(const WzvcFrame& source) {
  for (guint p = 0; is_mapped_ && p < GST_VIDEO_FRAME_N_PLANES(&frame_); ++p) {
    auto* plane = static_cast<uint8_t*>(GST_VIDEO_FRAME_PLANE_DATA(&frame_, p));
    for (ptrdiff_t y = 0; y < GST_VIDEO_FRAME_COMP_HEIGHT(&frame_, p); ++y) {
      std::copy_n(source.planes[p] + y * source.strides[p], GST_VIDEO_FRAME_COMP_WIDTH(&frame_, p),
                  plane + y * GST_VIDEO_FRAME_PLANE_STRIDE(&frame_, p));
    }
  }
  return is_mapped_;
}

}  // namespace wzvc
