#pragma once

#include <vector>

#include "codec/format/frame_layout.h"

/// The order of the frames in a GOP, and what is subtracted from each before it is quantised.
namespace wzvc {

/// Crops a plane, or extends it by repeating its edges.
Plane resize_plane(const Plane& plane, int width, int height);
/// Edge-extends a frame to the header's padded size, dropping chroma if that is not coded.
Frame pad_frame(const Frame& frame, const CodingHeader& header);
Frame crop_frame(const Frame& frame, int width, int height);

using FrameBands = std::vector<Bands>;  // One for each plane.

FrameBands to_bands(const Frame& frame, Domain domain);

/// A stretch of a GOP whose ends are decoded and whose inside is not. The frame in its middle
/// comes next, and splits it in two. Position 0 is the earlier key frame.
struct Span {
  int first = 0;
  int last = 0;
  int depth = 0;
  /// The *anchors* of the ends: pictures that encoder and decoder both know exactly, and the
  /// encoder without any motion. Empty if there is no residual.
  const FrameBands* first_anchor = nullptr;
  const FrameBands* last_anchor = nullptr;

  bool has_inside() const { return last - first > 1; }
  int middle() const { return (first + last) / 2; }
  /// The share of the later end in the middle frame's offset.
  float weight() const {
    return static_cast<float>(middle() - first) / static_cast<float>(last - first);
  }
  Span earlier_half(const FrameBands& middle_anchor) const {
    return {first, middle(), depth + 1, first_anchor, &middle_anchor};
  }
  Span later_half(const FrameBands& middle_anchor) const {
    return {middle(), last, depth + 1, &middle_anchor, last_anchor};
  }
};

FrameBands key_anchor(const Frame& key, const CodingHeader& header);

/// What is subtracted from the middle frame: the anchors of the ends, weighted by nearness.
FrameBands middle_offset(const Span& span);

/// Turns the middle frame's offset into its anchor. With Residual::kNeighbours that adds its
/// dequantised indices; with Residual::kKeys it stays a blend of the key frames.
FrameBands middle_anchor(FrameBands offset, const std::vector<Indices>& indices,
                         const FrameLayout& layout, Residual residual);

}  // namespace wzvc
