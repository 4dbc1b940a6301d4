#include "codec/decoder/other_views.h"

#include "codec/format/source_time.h"
#include "codec/frame/padding.h"
#include "sideinfo/views/scaling.h"
#include "support/crc32.h"

namespace wzvc {

OtherViews::OtherViews(const CodingHeader& header, std::span<const ViewReader> readers)
    : header_(&header) {
  for (const ViewReader& reader : readers) views_.push_back({&reader});
}

ViewPictures OtherViews::pictures_for(const FrameRecord& record) {
  const int64_t place =
      record.kind == FrameKind::kKey ? place_of_key(record) : next_place_ + record.dropped_before;
  next_place_ = place + 1;
  ViewPictures pictures;
  for (View& view : views_)
    pictures.push_back(
        picture_at(source_seconds(header_->video.rate, place, record.timestamp), view));
  return pictures;
}

std::shared_ptr<const ViewPicture> OtherViews::picture_at(double seconds, View& view) const {
  // A picture that was taken further off than this shows other motion.
  const auto reach = [&] {
    return 0.45 / std::max(header_->video.rate.value(), view.reader->rate().value());
  };
  while ((!view.seconds || *view.seconds < seconds - reach()) && view.reader->read(view.last)) {
    view.seconds = source_seconds(view.reader->rate(), view.frames_read++, view.last.timestamp);
  }
  if (!view.seconds || std::abs(*view.seconds - seconds) > reach()) return nullptr;
  const VideoFormat& video = header_->video;
  Plane luma = resize_plane(scale_plane(view.last.luma(), video.width, video.height),
                            header_->padded_width(), header_->padded_height());
  const uint32_t check = crc32(luma.values);
  return std::make_shared<ViewPicture>(ViewPicture{std::move(luma), check});
}

}  // namespace wzvc
