#include "codec/decoder/output_filter.h"

#include <utility>

#include "codec/revisions/revision.h"
#include "support/parallel.h"

namespace wzvc {

OutputFilter::OutputFilter(const CodingHeader& header, const DecodeOptions& options)
    : options_(options),
      settings_(find_revision(options.settings, header).enhancer),
      runs_(options.settings.enhance ||
            (options.observer != nullptr && options.observer->watches_enhancer())) {}

void OutputFilter::apply(std::vector<Neighbourhood>& frames) {
  if (!runs_) return;
  if (!keeps_order()) {
    parallel_for(static_cast<int>(frames.size()), [&](int k) { filter(frames[k]); });
    return;
  }
  for (Neighbourhood& next : frames) {
    const int64_t number = next.picture.report.index;
    for (OutputFrame& near : next.window) {
      const auto found = recent_.find(number + near.offset);
      if (found != recent_.end()) near.enhanced = found->second.get();
    }
    recent_[number] = filter(next);
    recent_.erase(number - settings_.reach_back());
  }
}

std::shared_ptr<const Frame> OutputFilter::filter(Neighbourhood& next) const {
  FrameReport& report = next.picture.report;
  // The enhancer trusts a frame to be within a step of the truth, which a lost word breaks.
  if (report.type == FrameType::kLost || report.failed_words > 0) return nullptr;
  const auto start = std::chrono::steady_clock::now();
  EnhancerWatch watch;
  if (options_.observer != nullptr && options_.observer->watches_enhancer()) {
    watch = [&](int plane, const FloatPlane& decoded, const EnhancerFeatures& input) {
      options_.observer->on_enhancer_input(report.index, plane, decoded, input);
    };
  }
  std::shared_ptr<const Frame> enhanced =
      std::make_shared<Frame>(enhance(next.window, settings_, watch));
  if (options_.settings.enhance) report.unfiltered = std::exchange(next.picture.frame, enhanced);
  report.seconds += seconds_since(start);
  return enhanced;
}

}  // namespace wzvc
