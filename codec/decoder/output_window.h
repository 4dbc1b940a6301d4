#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "codec/decoder/frame_report.h"
#include "reconstruction/enhancer.h"

namespace wzvc {

/// A decoded frame on its way out.
struct Picture {
  std::shared_ptr<const Frame> frame;  // Padded.
  FrameReport report;
};

/// A picture with its neighbours, which it keeps alive.
struct Neighbourhood {
  Picture picture;
  std::vector<OutputFrame> window;
  std::vector<std::shared_ptr<const Frame>> owners;
};

/// Holds pictures back until the `reach` frames after them have been decoded.
class OutputWindow {
 public:
  explicit OutputWindow(int reach) : reach_(reach) {}

  void add(Picture picture) { pictures_.push_back(std::move(picture)); }
  /// The pictures that are ready, in order; at the end, all that are left.
  std::vector<Neighbourhood> take_ready(bool at_end);

 private:
  int reach_;
  std::deque<Picture> pictures_;
  int taken_ = 0;  // How many at the front are kept only as neighbours.
};

}  // namespace wzvc
