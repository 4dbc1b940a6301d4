#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "codec/decoder/frame/frame_report.h"
#include "reconstruction/post_filter.h"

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

/// Holds pictures back until the `ahead` frames after them have been decoded.
class OutputWindow {
 public:
  OutputWindow(int back, int ahead) : back_(back), ahead_(ahead) {}

  void add(Picture picture) { pictures_.push_back(std::move(picture)); }
  /// The pictures that are ready, in order; at the end, all that are left.
  std::vector<Neighbourhood> take_ready(bool at_end);

 private:
  int back_;
  int ahead_;
  std::deque<Picture> pictures_;
  int taken_ = 0;  // How many at the front are kept only as neighbours.
};

}  // namespace wzvc
