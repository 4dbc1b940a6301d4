#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "codec/decoder/observer.h"
#include "codec/revisions/revision.h"
#include "sideinfo/learned/noise_features.h"
#include "support/output_file.h"

namespace wzvc {

/// Writes what the decoder's networks see, with what they should have said, for the trainer.
/// docs/learned-model.md gives the format. Any thread may call it.
class SampleWriter : public DecoderObserver {
 public:
  enum class Task : int32_t { kNoise, kEnhancer };

  /// With `only`, it writes the samples of one network alone.
  SampleWriter(const std::filesystem::path& path, const Revision& revision,
               std::vector<Frame> originals, std::optional<Task> only)
      : only_(only), revision_(&revision), originals_(std::move(originals)), file_(path) {}

  /// A plane's samples are held back until its last evidence, which has the bins they must predict.
  void on_evidence(int64_t frame, int stage, const Evidence& evidence) override;
  bool watches_enhancer() const override { return only_ != Task::kNoise; }
  void on_enhancer_input(int64_t frame, int plane, const FloatPlane& decoded,
                         const EnhancerFeatures& input) override;
  void close() { file_.close(); }
  void commit() { file_.commit(); }

 private:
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
