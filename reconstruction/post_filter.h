#pragma once

#include <functional>
#include <span>
#include <vector>

#include "learning/weights_file.h"
#include "sequences/frame.h"
#include "sideinfo/prediction/motion_settings.h"

namespace wzvc {

/// A picture that the post-filter may take detail from.
struct PostFilterNeighbour {
  enum Kind : uint8_t {
    kDecoded,
    /// An earlier post-filtered frame, which carries detail from all the frames before it.
    kFiltered,
    /// For chroma: the plane as the frame's own post-filtered luma predicts it.
    kLumaGuide,
  };

  int offset = 0;  // In frames.
  Kind kind = kDecoded;
};

/// What a decoder revision gives the post-filter.
struct PostFilterSettings {
  const StoredNetwork* weights = nullptr;
  /// If there are none, the filter is that of spatial_filter.h.
  std::span<const PostFilterNeighbour> neighbours;
  FlowSearch search;
  FlowFit fit;
  Companding companding = Companding::kExact;

  /// How many frames it looks back, and ahead.
  int frames_back() const;
  int frames_ahead() const;
  /// Whether a frame must wait until those before it have been post-filtered.
  bool is_recursive() const;
};

/// A decoded frame, not post-filtered, whose luma has sides that are multiples of 16.
struct OutputFrame {
  const Frame* picture = nullptr;
  int offset = 0;  // In frames, from the one being filtered.
  bool key = false;
  float step = 0;                   // Of its luma's quantiser.
  const Frame* filtered = nullptr;  // The post-filter's output for an earlier frame, or null.
};

/// What the post-filter's network sees of one plane, on a grid of cells of 2x2 pixels. The first
/// planes are each neighbour's difference from the frame after motion compensation, with one
/// channel for each pixel of a cell. For each of these the network gives a multiplier, and then a
/// term to add for each pixel.
struct PostFilterFeatures {
  Features features;
  float unit = 0;  // The grey levels that 1 stands for, in the input and the output.
};

/// Receives each decoded plane, and the network's input for it.
using PostFilterWatch =
    std::function<void(int plane, const FloatPlane&, const PostFilterFeatures&)>;

/// Filters the frame at offset 0, for output only. `window` holds, in order, the frames that exist
/// from frames_back() before it to frames_ahead() after it.
Frame post_filter(std::span<const OutputFrame> window, const PostFilterSettings& settings,
                  const PostFilterWatch& watch = {});

}  // namespace wzvc
