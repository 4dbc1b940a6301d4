#include "apps/wzenc/encoder_stats.h"

#include "apps/common/link_summary.h"
#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "support/error.h"

namespace wzvc {

EncoderStats::EncoderStats(const std::string& path, bool is_live, bool from_pipe)
    : is_live_(is_live), is_recording_(is_live || from_pipe) {
  if (!path.empty())
    file_.emplace(path, recording_if(is_recording_)).write(R"({"format":1,"frames":[)");
}

void EncoderStats::add(const FrameStats& frame) {
  const bool is_dropped = frame.type == FrameType::kDropped;
  const char* type = is_dropped ? "dropped" : frame.type == FrameType::kKey ? "key" : "wz";
  wz_frames_ += frame.type == FrameType::kWynerZiv ? 1 : 0;
  dropped_frames_ += is_dropped ? 1 : 0;
  round_trips_ += frame.round_trips;
  if (!is_dropped) delays_.add(frame.delay);
  const char* separator = frames_++ == 0 ? "\n" : ",\n";
  use_file([&] {
    const std::string of_link =
        is_live_ ? fmt::format(R"(,"requests":{},"delay":{:.6f})", frame.round_trips, frame.delay)
                 : "";
    file_->write(fmt::format(R"({}{{"index":{},"type":"{}","qp":{},"bits":{}{}}})", separator,
                             frame.number, type, frame.qp, frame.bits, of_link));
    file_->flush_with_ending("\n]}\n");
  });
}

std::string EncoderStats::link_summary() const {
  return describe_link(round_trips_, wz_frames_, dropped_frames_, delays_,
                       "input to acknowledgement");
}

void EncoderStats::close(int64_t lost_frames) {
  use_file([&] {
    file_->write(fmt::format("\n],\n\"lost_frames\":{}}}\n", lost_frames));
    file_->close();
  });
}

void EncoderStats::commit() {
  use_file([&] { file_->commit(); });
}

void EncoderStats::use_file(const std::function<void()>& use) {
  try {
    if (file_ && !has_failed_) use();
  } catch (const Error& error) {
    if (!is_recording_) throw;
    has_failed_ = true;
    log_error(fmt::format("{}. The statistics end here.", error.what()));
  }
}

}  // namespace wzvc
