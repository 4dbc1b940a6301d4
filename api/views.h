#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>

#include "sequences/frame.h"
#include "support/error.h"
#include "wzvc/ends.h"

/// Between the installed headers' types and the codec's own.
namespace wzvc {

inline VideoFormat format_of(const VideoInfo& video) {
  return {video.width, video.height, video.colour, {video.rate_numerator, video.rate_denominator}};
}

inline VideoFormat format_of(const VideoInfo& video, const VideoDescription& description) {
  const auto& [numerator, denominator, range, siting, primaries, transfer, matrix] = description;
  if (std::min(range, siting) < 0 || std::max(range, siting) > 2)
    fail<UsageError>("the range and the siting must be 0, 1 or 2");
  VideoFormat format = format_of(video);
  format.aspect = {numerator, denominator};
  format.range = static_cast<SampleRange>(range);
  format.siting = static_cast<ChromaSiting>(siting);
  format.colours = {primaries, transfer, matrix};
  return format;
}

inline VideoDescription description_of(const VideoFormat& video) {
  return {video.aspect.numerator,        video.aspect.denominator,
          static_cast<int>(video.range), static_cast<int>(video.siting),
          video.colours.primaries,       video.colours.transfer,
          video.colours.matrix};
}

inline VideoInfo info_of(const VideoFormat& video) {
  return {video.width, video.height, video.colour, video.rate.numerator, video.rate.denominator};
}

inline PlaneView view_of(const Plane& plane) {
  return {plane.row(0), plane.width};
}

inline FrameView view_of(const Frame& frame) {
  FrameView view = {.y = view_of(frame.luma()), .timestamp = frame.timestamp};
  if (frame.planes.size() > 1) {
    view.u = view_of(frame.planes[1]);
    view.v = view_of(frame.planes[2]);
  }
  return view;
}

inline Frame frame_of(const FrameView& view, const VideoFormat& video) {
  constexpr int64_t kLatest = int64_t{1} << 57;
  if (view.timestamp && (*view.timestamp < 0 || *view.timestamp > kLatest)) {
    fail(ErrorKind::kBadCall, "the timestamp {} is not from 0 to 2^57; count from the first frame",
         *view.timestamp);
  }
  Frame frame;
  frame.timestamp = view.timestamp;
  const std::array planes = {view.y, view.u, view.v};
  for (int p = 0; p < (video.colour ? 3 : 1); ++p) {
    const int width = p == 0 ? video.width : (video.width + 1) / 2;
    const int height = p == 0 ? video.height : (video.height + 1) / 2;
    const auto [samples, stride] = planes[p];
    const char name = "yuv"[p];
    if (samples == nullptr || std::abs(stride) < width) {
      fail(ErrorKind::kBadCall, "the frame's {} plane needs samples, and a stride of at least {}",
           name, width);
    }
    Plane& plane = frame.planes.emplace_back(width, height, Uninitialised());
    if (stride == width) {
      std::copy_n(samples, plane.size(), plane.row(0));
    } else {
      for (int y = 0; y < height; ++y) std::copy_n(samples + y * stride, width, plane.row(y));
    }
  }
  return frame;
}

}  // namespace wzvc
