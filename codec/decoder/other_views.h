#pragma once

#include <functional>

#include "codec/decoder/frame/external_inputs.h"

namespace wzvc {

/// Another camera's decoded video.
struct ViewReader {
  std::function<Ratio()> rate;  // It must be right once a frame has been read.
  /// Gives the next frame, of any size. False if there is none, or none yet.
  std::function<bool(Frame&)> read;
};

/// For each view, its picture at the time of one frame; null if it has none.
using ViewPictures = std::vector<std::shared_ptr<const ViewPicture>>;

/// Matches the frames of other cameras to this one's, by time if either has time stamps or their
/// rates differ, and else by number.
class OtherViews {
 public:
  OtherViews(const CodingHeader& header, std::span<const ViewReader> readers);

  /// Frames must come in display order.
  ViewPictures pictures_for(const FrameRecord& record);

 private:
  struct View {
    const ViewReader* reader;
    int64_t frames_read = 0;
    Frame last = {};
    std::optional<double> seconds = std::nullopt;  // Of `last`.
  };

  std::shared_ptr<const ViewPicture> picture_at(double seconds, View& view) const;

  const CodingHeader* header_;
  std::vector<View> views_;
  int64_t next_place_ = 0;
};

}  // namespace wzvc
