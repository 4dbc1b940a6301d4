#include "evaluation/rd/point_store.h"

#include <cmath>

#include "evaluation/output/png.h"
#include "evaluation/rd/json_files.h"
#include "evaluation/runs/digest.h"
#include "support/error.h"
#include "support/files/output_file.h"

namespace wzvc {
namespace fs = std::filesystem;

int shown_frame(const Clip& clip) {
  return std::min(clip.frames / 2 | 1, clip.frames - 1);
}

Frame read_frame(const Clip& clip, int index) {
  const auto reader = clip.open();
  Frame frame;
  for (int count = 0; count <= index; ++count) {
    if (!reader->read(frame))
      fail("'{}' has no frame {}; has it changed?", clip.path.string(), index);
  }
  return frame;
}

std::string current_build(const Job& job) {
  if (!job.anchor) return codec_digest();
  return job.anchor->filtered ? anchor_version() + " " + codec_digest() : anchor_version();
}

Measurement measure(const Sweep& sweep, const Job& job) {
  const Clip& clip = sweep.clips[job.clip];
  const TemporaryFolder folder;
  PointResult result = job.anchor ? run_anchor_point(clip, *job.anchor, folder)
                                  : run_codec_point(clip, job.encoder, job.decoder, folder);
  const Frame shown = read_frame(open_clip(folder / kDecodedFile), shown_frame(clip));
  return {std::move(result), png_data_url(shown, clip.format.range), current_build(job)};
}

fs::path PointStore::file_of(const Job& job, const fs::path& out,
                             const std::optional<std::string>& anchor_text) {
  Digest digest;
  {
    const std::lock_guard lock(mutex_);
    std::string& clip = clip_digests_[job.clip];
    if (clip.empty()) clip = digest_of(sweep_->clips[job.clip]);
    digest.add(clip);
  }
  if (job.anchor) digest.add(anchor_text.value_or(describe_anchor(*job.anchor)));
  std::string previous;
  for (const std::string& word : job.encoder + Arguments{"|"} + job.decoder) {
    digest.add(word);
    if (previous == "--config" || previous == "--view") digest.add(bytes_of(word));
    if (word.starts_with("--config=")) digest.add(bytes_of(word.substr(word.find('=') + 1)));
    previous = word;
  }
  return out / "points" / (digest.text() + ".json");
}

std::optional<Measurement> PointStore::load(const Job& job, const fs::path& out) {
  std::optional<Measurement> found = parse_measurement(bytes_of(file_of(job, out)));
  if (found && std::ssize(found->result.frames) != sweep_->clips[job.clip].frames) return {};
  // Earlier versions did not measure it.
  if (found && sweep_->quality == BdQuality::kMsSsim && std::isnan(found->result.frames[0].ms_ssim))
    return {};
  return found;
}

bool PointStore::has_withdrawn(const Job& job, const fs::path& out) {
  const auto text = job.anchor ? describe_withdrawn_anchor(*job.anchor) : std::nullopt;
  return text && !bytes_of(file_of(job, out, text)).empty();
}

void PointStore::save(const Job& job, const Measurement& measurement) {
  const fs::path file = file_of(job, sweep_->out);
  make_folder(file.parent_path());
  write_file(file, measurement_json(measurement));
}

}  // namespace wzvc
