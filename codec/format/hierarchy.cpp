#include "codec/format/hierarchy.h"

#include <algorithm>

namespace wzvc {
namespace {

Frame resize_frame(const Frame& frame, int width, int height, bool colour) {
  Frame result;
  result.planes.push_back(resize_plane(frame.luma(), width, height));
  for (size_t p = 1; colour && p < frame.planes.size(); ++p) {
    result.planes.push_back(resize_plane(frame.planes[p], (width + 1) / 2, (height + 1) / 2));
  }
  return result;
}

}  // namespace

Plane resize_plane(const Plane& plane, int width, int height) {
  if (plane.width == width && plane.height == height) return plane;
  Plane result(width, height);
  const int kept = std::min(plane.width, width);
  for (int y = 0; y < height; ++y) {
    const uint8_t* row = plane.row(std::min(y, plane.height - 1));
    std::copy_n(row, kept, result.row(y));
    std::fill_n(result.row(y) + kept, width - kept, row[kept - 1]);
  }
  return result;
}

Frame pad_frame(const Frame& frame, const CodingHeader& header) {
  return resize_frame(frame, header.padded_width(), header.padded_height(), header.video.colour);
}

Frame crop_frame(const Frame& frame, int width, int height) {
  return resize_frame(frame, width, height, frame.planes.size() > 1);
}

FrameBands to_bands(const Frame& frame, Domain domain) {
  FrameBands bands;
  for (const Plane& plane : frame.planes) bands.push_back(to_bands(plane, domain));
  return bands;
}

FrameBands key_anchor(const Frame& key, const CodingHeader& header) {
  return header.residual == Residual::kNone ? FrameBands() : to_bands(key, header.domain);
}

FrameBands middle_offset(const Span& span) {
  FrameBands offset;
  for (size_t plane = 0; plane < span.first_anchor->size(); ++plane) {
    offset.push_back(blend((*span.first_anchor)[plane], (*span.last_anchor)[plane], span.weight()));
  }
  return offset;
}

FrameBands middle_anchor(FrameBands offset, const std::vector<Indices>& indices,
                         const FrameLayout& layout, Residual residual) {
  if (residual != Residual::kNeighbours) return offset;
  for (const Stage& stage : layout.stages()) {
    for (const Bundle& bundle : stage.bundles) {
      if (bundle.bits == 0) continue;
      for (const BandId id : bundle.bands) {
        add_dequantised(layout.quantiser(id).step, indices[id.plane][id.band],
                        offset[id.plane][id.band]);
      }
    }
  }
  return offset;
}

}  // namespace wzvc
