#pragma once

#include <filesystem>
#include <map>
#include <mutex>

#include "codec/decoder/frame/frame_report.h"
#include "codec/decoder/model/observer.h"

namespace wzvc {

/// What the decoder thought of a frame's luma before one of its stages.
struct StageView {
  Plane side_information;
  Grid<MotionVector> motion;
  /// For each block, the error that the model expects, in grey levels.
  FloatPlane uncertainty;
};

struct InspectedFrame {
  std::map<int, StageView> stages;
  /// For each block, the ideal code length of its decoded bins.
  FloatPlane bits;
  std::vector<bool> counted_bands;
};

/// Watches the decoder, and draws what it saw as PNG files; docs/research/new-ideas.md describes
/// them.
class Inspector : public DecoderObserver {
 public:
  /// Makes the folder if need be.
  explicit Inspector(std::filesystem::path folder);

  void on_distribution(int64_t frame, int stage, const ModelInput& model_input,
                       const ConditionalDistribution& distribution,
                       const Predictor& predictor) override;
  void on_bins(int64_t frame, const ConditionalDistribution& distribution,
               const Bins& bins) override;

  /// Writes the pictures of a frame that the decoder has delivered, and returns what they show.
  InspectedFrame write(const Frame& result, const FrameReport& report);

 private:
  InspectedFrame& view_of(int64_t frame);

  std::filesystem::path folder_;
  std::mutex mutex_;  // Guards the map alone: each frame belongs to one thread.
  std::map<int64_t, InspectedFrame> views_;
};

/// The drawing half of Inspector::write.
void draw_frame(const InspectedFrame& view, const Plane& result, const FrameReport& report,
                const std::filesystem::path& folder);

}  // namespace wzvc
