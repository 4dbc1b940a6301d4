#include "codec/decoder/output/post_filter_stage.h"

#include <utility>

#include "codec/revisions/revision.h"
#include "support/threads/parallel.h"

namespace wzvc {

PostFilterStage::PostFilterStage(const CodingHeader& header, const DecoderSettings& settings,
                                 DecoderObserver* observer)
    : observer_(observer != nullptr && observer->watches_post_filter() ? observer : nullptr),
      settings_(find_revision(settings, header).post_filter),
      shows_result_(settings.enhance),
      runs_(shows_result_ || observer_ != nullptr) {}

void PostFilterStage::apply(std::vector<Neighbourhood>& frames) {
  if (!runs_) return;
  if (!keeps_order()) {
    parallel_for(static_cast<int>(frames.size()), [&](int k) { filter(frames[k]); });
    return;
  }
  for (Neighbourhood& next : frames) {
    const int64_t number = next.picture.report.index;
    for (OutputFrame& near : next.window) {
      const auto found = recent_.find(number + near.offset);
      if (found != recent_.end()) near.filtered = found->second.get();
    }
    recent_[number] = filter(next);
    recent_.erase(number - settings_.frames_back());
  }
}

std::shared_ptr<const Frame> PostFilterStage::filter(Neighbourhood& next) const {
  FrameReport& report = next.picture.report;
  // The post-filter assumes errors within one quantiser step. A failed code block breaks that.
  if (report.type == PictureType::kLost || report.failed_code_blocks > 0) return nullptr;
  if (report.skips_model) return nullptr;
  const auto start = time_now();
  PostFilterWatch watch;
  if (observer_ != nullptr) {
    watch = [&](int plane, const FloatPlane& decoded, const PostFilterFeatures& input) {
      observer_->on_post_filter_input(report.index, plane, decoded, input);
    };
  }
  std::shared_ptr<const Frame> filtered =
      std::make_shared<Frame>(post_filter(next.window, settings_, watch));
  if (shows_result_) report.unfiltered = std::exchange(next.picture.frame, filtered);
  report.seconds += seconds_since(start);
  return filtered;
}

}  // namespace wzvc
