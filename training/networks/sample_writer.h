#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "codec/decoder/model/observer.h"
#include "codec/revisions/revision.h"
#include "sideinfo/learned/noise_features.h"
#include "support/files/output_file.h"

namespace wzvc {

/// Writes what the decoder's networks see, with their targets, for the trainer.
/// docs/research/training.md gives the format. Any thread may call it.
class SampleWriter : public DecoderObserver {
 public:
  enum class Task : int32_t { kNoise, kPostFilter, kReconstruction };

  /// With `only`, it writes the samples of one network alone.
  SampleWriter(const std::filesystem::path& path, const Revision& revision,
               std::vector<Frame> originals, std::optional<Task> only)
      : only_(only), revision_(&revision), originals_(std::move(originals)), file_(path) {}

  /// A plane's samples are held back until its last model input, which has the target bins.
  void on_model_input(int64_t frame, int stage, const ModelInput& model_input) override;
  bool watches_reconstruction() const override { return writes(Task::kReconstruction); }
  void on_reconstruction_input(int64_t frame, const ReconstructionInput& input,
                               const Features& features) override;
  bool watches_post_filter() const override { return writes(Task::kPostFilter); }
  void on_post_filter_input(int64_t frame, int plane, const FloatPlane& decoded,
                            const PostFilterFeatures& input) override;
  void close() { file_.close(); }
  void commit() { file_.commit(); }

 private:
  bool writes(Task task) const { return only_.value_or(task) == task; }
  FloatPlane original(int64_t frame, int plane, const FloatPlane& like) const;
  void write(Task task, int plane, const Features& features, const Channels& targets);

  std::optional<Task> only_;
  const Revision* revision_;
  std::vector<Frame> originals_;
  std::mutex mutex_;
  OutputFile file_;
  std::map<std::pair<int64_t, int>, std::vector<NoiseFeatures>> waiting_;  // By frame and plane.
};

}  // namespace wzvc
