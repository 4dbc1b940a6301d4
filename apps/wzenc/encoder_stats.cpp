#include "apps/wzenc/encoder_stats.h"

#include "apps/common/link_summary.h"
#include "support/error.h"

namespace wzvc {

EncoderStats::EncoderStats(const std::string& path, bool is_live) : is_live_(is_live) {
  if (!path.empty()) file_.emplace(path).write(R"({"format":1,"frames":[)");
}

void EncoderStats::add(const FrameStats& frame) {
  const bool is_key = frame.type == FrameType::kKey;
  wz_frames_ += is_key ? 0 : 1;
  round_trips_ += frame.round_trips;
  delays_.add(frame.delay);
  const char* separator = frames_++ == 0 ? "\n" : ",\n";
  if (!file_ || failure_) return;
  const std::string of_link =
      is_live_ ? fmt::format(R"(,"requests":{},"delay":{:.6f})", frame.round_trips, frame.delay)
               : "";
  try {
    file_->write(fmt::format(R"({}{{"index":{},"type":"{}","qp":{},"bits":{}{}}})", separator,
                             frame.number, is_key ? "key" : "wz", frame.qp, frame.bits, of_link));
  } catch (const Error&) {
    failure_ = std::current_exception();
  }
}

std::string EncoderStats::link_summary() const {
  return describe_link(round_trips_, wz_frames_, delays_, "input to acknowledgement");
}

void EncoderStats::commit(int64_t lost_frames) {
  if (failure_) std::rethrow_exception(failure_);
  if (!file_) return;
  file_->write(fmt::format("\n],\n\"lost_frames\":{}}}\n", lost_frames));
  file_->commit();
}

}  // namespace wzvc
