#include "codec/frame/padding.h"

#include <algorithm>

namespace wzvc {
namespace {

Frame resize_frame(const Frame& frame, int width, int height) {
  Frame result;
  result.planes.push_back(resize_plane(frame.luma(), width, height));
  for (size_t p = 1; p < frame.planes.size(); ++p) {
    result.planes.push_back(resize_plane(frame.planes[p], (width + 1) / 2, (height + 1) / 2));
  }
  return result;
}

}  // namespace

Plane resize_plane(const Plane& plane, int width, int height) {
  Plane result(width, height, Uninitialised());
  const int kept = std::min(plane.width, width);
  for (int y = 0; y < height; ++y) {
    const uint8_t* row = plane.row(std::min(y, plane.height - 1));
    std::copy_n(row, kept, result.row(y));
    std::fill_n(result.row(y) + kept, width - kept, row[kept - 1]);
  }
  return result;
}

Frame pad_frame(Frame frame, const CodingHeader& header) {
  const int width = header.padded_width();
  const int height = header.padded_height();
  if (!header.video.colour) frame.planes.resize(1);
  if (frame.luma().width != width || frame.luma().height != height) {
    frame.planes = resize_frame(frame, width, height).planes;
  }
  return frame;
}

Frame crop_frame(const Frame& frame, int width, int height) {
  return resize_frame(frame, width, height);
}

}  // namespace wzvc
