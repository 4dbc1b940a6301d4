#pragma once

#include <map>

#include "codec/decoder/model/observer.h"
#include "codec/decoder/output/output_window.h"

namespace wzvc {

/// Runs the post-filter on the decoded frames, if the settings ask for it.
class PostFilterStage {
 public:
  PostFilterStage(const CodingHeader& header, const DecoderSettings& settings,
                  DecoderObserver* observer);

  /// How many frames before a picture it needs, and how many the picture must wait for.
  int frames_back() const { return runs_ ? settings_.frames_back() : 0; }
  int frames_ahead() const { return runs_ ? settings_.frames_ahead() : 0; }
  /// Whether calls of apply() must follow each other in display order.
  bool keeps_order() const { return settings_.is_recursive(); }
  /// Replaces each picture with the filtered picture.
  void apply(std::vector<Neighbourhood>& frames);

 private:
  /// Null if the frame is not to be filtered.
  std::shared_ptr<const Frame> filter(Neighbourhood& next) const;

  DecoderObserver* observer_;  // Null unless it watches the post-filter.
  const PostFilterSettings& settings_;
  bool shows_result_;
  bool runs_;
  std::map<int64_t, std::shared_ptr<const Frame>> recent_;  // Filtered, by frame number.
};

}  // namespace wzvc
