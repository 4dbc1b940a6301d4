#include "evaluation/rd/point_store.h"

#include <fstream>
#include <iterator>

#include "evaluation/output/png.h"
#include "evaluation/rd/json_files.h"
#include "sequences/y4m.h"
#include "support/error.h"
#include "support/output_file.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// 64-bit FNV-1a: the same on every machine, which std::hash is not.
class Digest {
 public:
  template <class Bytes>
  Digest& add(const Bytes& bytes) {
    for (const auto byte : bytes) state_ = (state_ ^ static_cast<uint8_t>(byte)) * kPrime;
    state_ *= kPrime;  // Marks the end, so that "ab", "c" differs from "a", "bc".
    return *this;
  }

  std::string text() const { return fmt::format("{:016x}", state_); }

 private:
  static constexpr uint64_t kPrime = 0x100000001b3;
  uint64_t state_ = 0xcbf29ce484222325;
};

/// Empty unless the path is a file that can be read.
std::string bytes_of(const fs::path& path) {
  std::error_code ignored;
  if (!fs::is_regular_file(path, ignored)) return {};
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string digest_of(const Clip& clip) {
  Digest digest;
  digest.add(y4m_header(clip.format));
  const auto reader = open_video(clip.path, clip.input);
  for (Frame frame; reader->read(frame);) {
    for (const Plane& plane : frame.planes) digest.add(plane.values);
  }
  return digest.text();
}

}  // namespace

int shown_frame(const Clip& clip) {
  return std::min(clip.frames / 2 | 1, clip.frames - 1);
}

Frame read_frame(const fs::path& path, const InputOptions& options, int index) {
  const auto reader = open_video(path, options);
  Frame frame;
  for (int count = 0; count <= index; ++count) {
    if (!reader->read(frame)) fail("'{}' has no frame {}; has it changed?", path.string(), index);
  }
  return frame;
}

std::string current_build(const Job& job) {
  if (job.anchor && !job.anchor->filtered) return anchor_version();
  static const std::string ours = Digest()
                                      .add(bytes_of(sibling_program("wzenc")))
                                      .add(bytes_of(sibling_program("wzdec")))
                                      .text();
  return job.anchor ? anchor_version() + " " + ours : ours;
}

Measurement measure(const Sweep& sweep, const Job& job) {
  const Clip& clip = sweep.clips[job.clip];
  const TemporaryFolder folder;
  PointResult result = job.anchor ? run_anchor_point(clip, *job.anchor, folder)
                                  : run_codec_point(clip, job.encoder, job.decoder, folder);
  const Frame shown = read_frame(folder / kDecodedFile, {}, shown_frame(clip));
  return {std::move(result), png_data_url(shown, clip.format.range), current_build(job)};
}

fs::path PointStore::file_of(const Job& job, const fs::path& out) {
  Digest digest;
  {
    const std::lock_guard lock(mutex_);
    std::string& clip = clip_digests_[job.clip];
    if (clip.empty()) clip = digest_of(sweep_->clips[job.clip]);
    digest.add(clip);
  }
  if (job.anchor) digest.add(describe_anchor(*job.anchor));
  std::string previous;
  for (const std::string& word : job.encoder + Arguments{"|"} + job.decoder) {
    digest.add(word);
    if (previous == "--config") digest.add(bytes_of(word));
    if (word.starts_with("--config=")) digest.add(bytes_of(word.substr(word.find('=') + 1)));
    previous = word;
  }
  return out / "points" / (digest.text() + ".json");
}

std::optional<Measurement> PointStore::load(const Job& job, const fs::path& out) {
  std::optional<Measurement> found = parse_measurement(bytes_of(file_of(job, out)));
  if (found && std::ssize(found->result.frames) != sweep_->clips[job.clip].frames) return {};
  return found;
}

void PointStore::save(const Job& job, const Measurement& measurement) {
  const fs::path file = file_of(job, sweep_->out);
  make_folder(file.parent_path());
  write_file(file, measurement_json(measurement));
}

}  // namespace wzvc
