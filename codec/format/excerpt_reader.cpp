#include "codec/format/excerpt_reader.h"

#include <algorithm>

#include "codec/format/source_time.h"

namespace wzvc {
namespace {

/// Less than this many bytes are read from start to end.
constexpr uint64_t kLeastBisected = 1 << 15;
/// The post-filter looks at most this many frames ahead.
constexpr int kLookAhead = 4;

const FrameRecord* key_frame_of(const MiniGop& mini_gop) {
  const auto is_key = [](const CodedFrame& frame) { return frame.record.kind == FrameKind::kKey; };
  const auto found = std::ranges::find_if(mini_gop.frames, is_key);
  return found == mini_gop.frames.end() ? nullptr : &found->record;
}

}  // namespace

std::optional<MiniGop> ExcerptReader::next() {
  if (!std::exchange(has_started_, true) && excerpt_.start > 0) {
    if (excerpt_.seek) bisect();
    read_up_to_start();
  }
  if (!held_.empty()) {
    MiniGop mini_gop = std::move(held_.front());
    held_.pop_front();
    return mini_gop;
  }
  if (damage_) throw DamageError(*std::exchange(damage_, std::nullopt));
  if (excerpt_.frames > 0 && wanted_read_ >= excerpt_.frames + kLookAhead) return std::nullopt;
  return read();
}

bool ExcerptReader::is_entry_point(const MiniGop& mini_gop) const {
  const FrameRecord* key = key_frame_of(mini_gop);
  return key != nullptr && source_seconds(reader_->header().coding.video.rate, place_of_key(*key),
                                          key->timestamp) <= excerpt_.start + kTimeTolerance;
}

void ExcerptReader::bisect() {
  const auto jump = [&](uint64_t position, int64_t frames) {
    excerpt_.seek(position);
    reader_->jump_to(position, frames);
  };
  uint64_t low = reader_->position();
  int64_t frames = 0;
  for (uint64_t high = excerpt_.size; high > low + kLeastBisected;) {
    const uint64_t middle = low + (high - low) / 2;
    jump(middle, 0);
    const std::optional<MiniGop> found = reader_->find_key_frame(high);
    if (found && is_entry_point(*found)) {
      low = reader_->position();
      frames = found->first_number();
    } else {
      high = middle;
    }
  }
  jump(low, frames);
}

void ExcerptReader::read_up_to_start() {
  try {
    while (wanted_read_ == 0) {
      std::optional<MiniGop> mini_gop = read();
      if (!mini_gop) break;
      if (is_entry_point(*mini_gop)) held_.clear();
      held_.push_back(std::move(*mini_gop));
    }
  } catch (const DamageError& error) {
    damage_ = error;
  }
}

std::optional<MiniGop> ExcerptReader::read() {
  std::optional<MiniGop> mini_gop = has_ended_ ? std::nullopt : reader_->next();
  has_ended_ = !mini_gop;
  if (has_ended_ || (excerpt_.start == 0 && excerpt_.frames == 0)) return mini_gop;
  std::vector<FrameRecord> records = mini_gop->records();
  std::ranges::sort(records, {}, &FrameRecord::number);
  for (const FrameRecord& record : records) {
    const int64_t place =
        record.kind == FrameKind::kKey ? place_of_key(record) : next_place_ + record.dropped_before;
    next_place_ = place + 1;
    const double seconds =
        source_seconds(reader_->header().coding.video.rate, place, record.timestamp);
    if (seconds >= excerpt_.start - kTimeTolerance) ++wanted_read_;
  }
  return mini_gop;
}

}  // namespace wzvc
