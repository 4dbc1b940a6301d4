#include "apps/wzdec/stream_recorder.h"

#include "apps/common/program.h"

namespace wzvc {

StreamRecorder::StreamRecorder(const FileHeader& header, const std::string& path, double segment,
                               std::optional<Recording> recording, Attempt attempt)
    : header_(header),
      path_(path),
      segment_(segment_milliseconds(segment)),
      recording_(std::move(recording)),
      attempt_(std::move(attempt)),
      clock_(header.coding.video.rate, segment_) {
  if (segment_ > 0) {
    names_.emplace(path);
  } else {
    if (!path.empty()) file_.emplace(path, recording_);
    open({});
  }
}

void StreamRecorder::resume(const FileHeader& header, int64_t place, int64_t timestamp) {
  is_resuming_ = true;
  if (names_ || write_header(header) != write_header(header_)) {
    close(true);
    header_ = header;
    clock_ = {header.coding.video.rate, segment_};
    if (!names_) open({});
    number_offset_ = place_offset_ = time_offset_ = 0;
    return;
  }
  number_offset_ = file_frames_;
  place_offset_ = place;
  time_offset_ = timestamp;
}

void StreamRecorder::write(MiniGop mini_gop) {
  FrameRecord& first = mini_gop.frames[0].record;
  if (names_ && mini_gop.is_lone_key()) {
    if (clock_.starts_segment(place_of_key(first), first.timestamp) || !writer_)
      open_segment(first);
  } else if (names_ && first.kind == FrameKind::kKey && !has_warned_ &&
             SegmentClock(clock_).starts_segment(place_of_key(first), first.timestamp)) {
    has_warned_ = true;
    log_warning(
        "the frames before each key frame refer to it, so no segment can start there; record from "
        "a link with a wzenc of format 3, or give --segment to wzenc");
  }
  if (!writer_) fail<DamageError>("the video does not start with a key frame");
  if (std::exchange(is_resuming_, false) && file_frames_ > 0) first.restarts = true;
  for (CodedFrame& frame : mini_gop.frames) {
    FrameRecord& record = frame.record;
    if (record.timestamp) record.timestamp = std::max<int64_t>(*record.timestamp + time_offset_, 0);
    if (record.kind == FrameKind::kKey && header_.format > 1)
      record.dropped_so_far =
          std::max<int64_t>(record.dropped_so_far + place_offset_ - number_offset_, 0);
  }
  mini_gop.renumber(number_offset_);
  writer_->write(mini_gop);
  file_frames_ += mini_gop.length();
  if (file_) attempt_([&] { file_->flush(end_mark(file_frames_)); });
  frames_ += mini_gop.length();
}

void StreamRecorder::open_segment(const FrameRecord& first) {
  close(true);
  number_offset_ = -first.number;
  place_offset_ = first.dropped_before - place_of_key(first);
  time_offset_ = -first.timestamp.value_or(0);
  // The name comes from this machine's clock, because a camera's may never have been set. A file is
  // read faster than it plays, so its segments are named by the time in the video.
  const std::chrono::duration<double> played(
      source_seconds(header_.coding.video.rate, place_of_key(first), first.timestamp));
  using Clock = std::chrono::system_clock;
  open(names_->next(recording_ ? Clock::now()
                               : start_ + std::chrono::duration_cast<Clock::duration>(played)));
}

void StreamRecorder::open(const std::filesystem::path& name) {
  if (!name.empty()) {
    commit();
    attempt_([&] { file_.emplace(name, recording_); });
  }
  file_frames_ = 0;
  writer_.emplace(header_, [this](ByteSpan bytes) {
    if (file_) attempt_([&] { file_->write(bytes); });
  });
  header_bytes_ += writer_->size();
}

void StreamRecorder::close(bool whole) {
  if (!writer_) return;
  const uint64_t before = writer_->size();
  if (whole) writer_->finish();
  trailer_bytes_ += writer_->size() - before;
  earlier_size_ += writer_->size();
  writer_.reset();
  if (file_) attempt_([&] { file_->close(); });
}

void StreamRecorder::commit() {
  if (file_) file_->commit();
}

}  // namespace wzvc
