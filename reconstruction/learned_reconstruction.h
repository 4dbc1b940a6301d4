#pragma once

#include <array>
#include <functional>

#include "learning/weights_file.h"
#include "sideinfo/prediction/predictor.h"
#include "transform/quantiser.h"

/// Reconstruction by a small network, for the 8x8 transform with a dead-zone quantiser. It
/// estimates each coefficient directly, which takes far less work than a distribution and its mean
/// in the bin.
namespace wzvc {

struct ReconstructionInput {
  int plane = 0;
  const Bands& zero_motion;
  const Indices& indices;
  const Quantiser& quantiser;  // All bands have its step and its rounding.
  /// The two references, moved onto the frame. For a P frame, its reference moved and unmoved.
  std::array<const FloatPlane*, 2> hypotheses;
  const References& references;
  float key_step = 0;  // The step of the H.264 quantiser in this plane of the key frames.
};

/// A coefficient is its dequantised value, plus a learned multiple of each of these terms, in
/// steps. The first three lead from the dequantised value to the point of the bin that is nearest
/// to another value.
enum class ReconstructionTerm {
  kFirstHypothesis,
  kSecondHypothesis,
  kSmooth,  // That value is 0. For the DC band it is the mean of the blocks around.
  kSign,    // Of the index.
  kEnd,
};

/// Receives the network's input, which the trainer learns from.
using ReconstructionWatch = std::function<void(const Features&)>;

/// A rough picture to find motion from: the side information, clamped to the bins and mixed with
/// the dequantised values. `trust` is the share of the side information.
FloatPlane reconstruct_roughly(const FloatPlane& side_info, const Bands& zero_motion,
                               const Indices& indices, const Quantiser& quantiser, float trust);

/// docs/how-it-works/learned-model.md gives the network's inputs and outputs.
FloatPlane reconstruct_by_network(const ReconstructionInput& input, const StoredNetwork& weights,
                                  const ReconstructionWatch& watch = {});

}  // namespace wzvc
