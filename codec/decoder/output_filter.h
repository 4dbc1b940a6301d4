#pragma once

#include <map>

#include "codec/decoder/decode_options.h"
#include "codec/decoder/output_window.h"

namespace wzvc {

/// Runs the enhancer over the frames on their way out, if the options ask for it.
class OutputFilter {
 public:
  OutputFilter(const CodingHeader& header, const DecodeOptions& options);

  /// How many frames before a picture it needs, and how many the picture must wait for.
  int reach_back() const { return runs_ ? settings_.reach_back() : 0; }
  int reach_ahead() const { return runs_ ? settings_.reach_ahead() : 0; }
  /// Whether calls of apply() must follow each other in display order.
  bool keeps_order() const { return settings_.is_recursive(); }
  /// Replaces each picture with its enhanced one.
  void apply(std::vector<Neighbourhood>& frames);

 private:
  /// Null if the frame is not to be enhanced.
  std::shared_ptr<const Frame> filter(Neighbourhood& next) const;

  const DecodeOptions& options_;
  const EnhancerSettings& settings_;
  bool runs_;
  std::map<int64_t, std::shared_ptr<const Frame>> recent_;  // Enhanced, by frame number.
};

}  // namespace wzvc
