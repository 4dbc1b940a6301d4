#pragma once

#include <span>
#include <vector>

#include "learning/weights_file.h"
#include "sequences/frame.h"
#include "sideinfo/prediction/motion_settings.h"

namespace wzvc {

/// How many frames the enhancer looks back and ahead.
inline constexpr int kEnhancerReach = 4;

/// What a decoder revision gives the enhancer.
struct EnhancerSettings {
  const StoredNetwork* weights = nullptr;
  FlowSearch search;
  FlowFit fit;
};

/// A decoded frame, not enhanced, whose luma has sides that are multiples of 16.
struct OutputFrame {
  const Frame* picture = nullptr;
  int offset = 0;  // In frames, from the one being enhanced.
  bool key = false;
  float step = 0;  // Of its luma's quantiser.
};

/// A better picture of the frame at offset 0, for output only. `window` holds, in order, those of
/// the frames within kEnhancerReach of it that exist.
Frame enhance(std::span<const OutputFrame> window, const EnhancerSettings& settings);

/// What the enhancer's network sees of one plane, on a grid of cells of 2x2 pixels. The first
/// planes are each neighbour's difference from the frame after motion compensation, with one
/// channel for each pixel of a cell.
struct EnhancerFeatures {
  Features features;
  float unit = 0;  // The grey levels that 1 stands for, in the input and the output.
};

/// For each plane of the frame at offset 0; the same in the decoder and in training.
std::vector<EnhancerFeatures> enhancer_features(std::span<const OutputFrame> window,
                                                const EnhancerSettings& settings);

/// The change to each pixel of a cell, in units. For each neighbour the network's `outputs` hold
/// four multipliers of its difference; four terms to add follow them.
Channels enhancer_correction(const Features& features, const Channels& outputs);

/// The four pixels of each cell, in reading order, as channels.
Channels to_cells(const FloatPlane& plane);

}  // namespace wzvc
