#pragma once

#include "codec/decoder/model/revised_noise.h"
#include "codec/frame/reconstructed_reference.h"
#include "codec/revisions/revision.h"

namespace wzvc {

class DecoderObserver;

/// What the decoder knows of a Wyner-Ziv frame before it receives any bit of it.
struct FrameTask {
  const CodingHeader* header = nullptr;
  const DecoderSettings* settings = nullptr;
  const Revision* revision = nullptr;
  DecoderObserver* observer = nullptr;  // May be null.
  const FrameRecord* record = nullptr;
  References references;
  /// The zero-motion prediction. The list is empty if the encoder subtracted nothing.
  const FrameBands* zero_motion = nullptr;
  // The reconstructed references that this prediction was made from.
  const ReconstructedReference* before = nullptr;
  const ReconstructedReference* after = nullptr;
  /// External side information for the luma, which replaces the predictor's. May be null.
  const FloatPlane* external = nullptr;
  const FloatPlane* external_sigma = nullptr;          // Its expected error. May be null.
  const ExternalNoiseModel* external_noise = nullptr;  // May be null.
};

}  // namespace wzvc
