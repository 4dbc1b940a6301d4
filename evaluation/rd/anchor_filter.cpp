#include "evaluation/rd/anchor_filter.h"

#include <algorithm>

#include "codec/decoder/output/post_filter_stage.h"
#include "codec/frame/padding.h"
#include "support/threads/thread_pool.h"
#include "transform/quantiser.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;

/// Returns how many later frames a picture waits for.
int filter_file(const fs::path& from, const fs::path& to, const PointResult& result,
                std::span<const int> qps, float strength, bool low_delay) {
  const auto reader = open_video(from);
  CodingHeader header;
  header.video = reader->format();
  header.p_frames = low_delay;
  header.max_gop = low_delay ? 1 : 2;
  const DecoderSettings settings = load_preset("default").decoder;
  PostFilterStage filter(header, settings, nullptr);
  OutputWindow window(filter.frames_back(), filter.frames_ahead());
  const auto writer = create_video(to, header.video);
  const auto write_ready = [&](bool at_end) {
    std::vector<Neighbourhood> ready = window.take_ready(at_end);
    filter.apply(ready);
    for (const Neighbourhood& next : ready) {
      writer->write(crop_frame(*next.picture.frame, header.video.width, header.video.height));
    }
  };
  FrameReport report;
  for (Frame frame; reader->read(frame); ++report.index) {
    report.type = result.frames[report.index].key ? PictureType::kKey : PictureType::kWynerZiv;
    report.step = strength * h264_step(std::clamp(qps[report.index], 1, 51), false);
    window.add({std::make_shared<Frame>(pad_frame(frame, header)), report});
    write_ready(false);
  }
  write_ready(true);
  writer->commit();
  return filter.frames_ahead();
}

}  // namespace

void filter_anchor(const TemporaryFolder& folder, std::span<const int> qps, bool low_delay,
                   PointResult& result) {
  const fs::path decoded = folder / kDecodedFile;
  const fs::path plain = folder / "plain.y4m";
  const fs::path best = folder / "best.y4m";
  fs::copy_file(decoded, plain);
  fs::copy_file(decoded, best);
  PointResult trial = result;
  const double delay = result.delay_frames;
  const ThreadPool alone(1);  // Other points are measured on the other cores.
  for (const float strength : {0.4F, 0.7F, 1.2F}) {
    trial.delay_frames = delay + filter_file(plain, decoded, result, qps, strength, low_delay);
    measure_quality(folder, trial.frames);
    if (trial.summary().psnr[0] <= result.summary().psnr[0]) continue;
    result = trial;
    fs::rename(decoded, best);
  }
  fs::rename(best, decoded);
}

}  // namespace wzvc
