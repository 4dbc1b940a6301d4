#pragma once

#include <functional>
#include <span>
#include <vector>

#include "learning/weights_file.h"
#include "sequences/frame.h"
#include "sideinfo/prediction/motion_settings.h"

namespace wzvc {

/// A picture that the enhancer may take detail from.
struct EnhancerNeighbour {
  enum Kind : uint8_t {
    kDecoded,
    /// An earlier frame as it was shown. That holds what all the frames before it knew.
    kEnhanced,
    /// For chroma: the plane as the frame's own enhanced luma predicts it.
    kLumaGuide,
  };

  int offset = 0;  // In frames.
  Kind kind = kDecoded;
};

/// What a decoder revision gives the enhancer.
struct EnhancerSettings {
  const StoredNetwork* weights = nullptr;
  std::vector<EnhancerNeighbour> neighbours;
  FlowSearch search;
  FlowFit fit;
  Companding companding = Companding::kExact;

  /// How many frames it looks back, and ahead.
  int reach_back() const;
  int reach_ahead() const;
  /// Whether a frame must wait until those before it have been enhanced.
  bool is_recursive() const;
};

/// A decoded frame, not enhanced, whose luma has sides that are multiples of 16.
struct OutputFrame {
  const Frame* picture = nullptr;
  int offset = 0;  // In frames, from the one being enhanced.
  bool key = false;
  float step = 0;                   // Of its luma's quantiser.
  const Frame* enhanced = nullptr;  // Of an earlier frame, if there is such a picture.
};

/// What the enhancer's network sees of one plane, on a grid of cells of 2x2 pixels. The first
/// planes are each neighbour's difference from the frame after motion compensation, with one
/// channel for each pixel of a cell. For each of these the network gives a multiplier, and then a
/// term to add for each pixel.
struct EnhancerFeatures {
  Features features;
  float unit = 0;  // The grey levels that 1 stands for, in the input and the output.
};

/// Is shown each plane as decoded, and what the network sees of it.
using EnhancerWatch = std::function<void(int plane, const FloatPlane&, const EnhancerFeatures&)>;

/// A better picture of the frame at offset 0, for output only. `window` holds, in order, those of
/// the frames within the settings' reach of it that exist.
Frame enhance(std::span<const OutputFrame> window, const EnhancerSettings& settings,
              const EnhancerWatch& watch = {});

}  // namespace wzvc
