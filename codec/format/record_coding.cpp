#include "codec/format/record_coding.h"

#include <algorithm>
#include <bit>
#include <map>
#include <utility>

#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kFirstSizeOrder = 5;
constexpr int64_t kMaxTimestamp = int64_t{1} << 58;
constexpr int64_t kMaxWallClock = int64_t{1} << 43;
constexpr uint64_t kMaxChanges = 64;

// The numbers are part of format 2, and the low ones cost least. A reader may skip a field that it
// does not know if the number is even.
enum Field : uint8_t {
  kTimestamp = 0,  // Plus 1; 0 for none.
  kStepOffset = 1,
  kQuarterTrips = 3,
  kQp = 5,
  kReferenceCount = 7,
  kDistanceBefore = 9,
  kDistanceAfter = 11,
  kQuality = 15,
  kTemporalLayer = 17,
  kNumber = 19,
  kMaxRequests = 21,
  // From format 3 on.
  kDroppedBefore = 2,
  kRestarts = 4,
  kWallClock = 6,  // Plus 1; 0 for none.
  kDroppedSoFar = 8,
  kLambdaClass = 13,
  kGainBefore = 23,
  kOffsetBefore = 25,
  kGainAfter = 27,
  kOffsetAfter = 29,
  kSkipsModel = 31,
};
using Values = std::map<uint64_t, int64_t>;

Values values_of(const FrameRecord& record) {
  const std::vector<int64_t>& references = record.references;
  return {{kTimestamp, record.timestamp.value_or(-1) + 1},
          {kStepOffset, record.step_offset},
          {kMaxRequests, record.decisions.max_requests},
          {kQuarterTrips, record.decisions.quarter_trips},
          {kLambdaClass, record.decisions.lambda_class},
          {kSkipsModel, record.decisions.skips_model},
          {kDroppedBefore, record.dropped_before},
          {kDroppedSoFar, record.dropped_so_far},
          {kRestarts, record.restarts},
          {kWallClock, record.wall_clock.value_or(-1) + 1},
          {kQp, record.qp},
          {kReferenceCount, std::ssize(references)},
          {kDistanceBefore, references.empty() ? 0 : record.number - references[0]},
          {kDistanceAfter, references.size() < 2 ? 0 : references[1] - record.number},
          {kQuality, record.quality},
          {kTemporalLayer, record.temporal_layer},
          {kNumber, record.number},
          {kGainBefore, record.brightness[0].gain},
          {kOffsetBefore, record.brightness[0].offset},
          {kGainAfter, record.brightness[1].gain},
          {kOffsetAfter, record.brightness[1].offset}};
}

std::optional<FrameRecord> record_of(const Values& values) {
  bool good = true;
  const auto get = [&](Field field, int64_t low, int64_t high) {
    good = good && values.at(field) >= low && values.at(field) <= high;
    return std::clamp(values.at(field), low, high);
  };
  FrameRecord record;
  record.number = get(kNumber, 0, kMaxTimestamp);
  const int64_t count = get(kReferenceCount, 0, 2);
  record.kind = count == 0 ? FrameKind::kKey : FrameKind::kWynerZiv;
  if (count > 0) record.references.push_back(record.number - get(kDistanceBefore, 1, INT32_MAX));
  if (count > 1) record.references.push_back(record.number + get(kDistanceAfter, 1, INT32_MAX));
  record.temporal_layer = static_cast<int>(get(kTemporalLayer, 0, RecordCoder::kMaxLevel));
  record.qp = static_cast<int>(get(kQp, 1, 51));
  record.quality = static_cast<int>(get(kQuality, 1, 8));
  record.step_offset = static_cast<int>(get(kStepOffset, -255, 255));
  if (const int64_t time = get(kTimestamp, 0, kMaxTimestamp)) record.timestamp = time - 1;
  record.decisions.max_requests = static_cast<int>(get(kMaxRequests, 0, 100000));
  record.decisions.quarter_trips = static_cast<int>(get(kQuarterTrips, 0, 100000));
  record.decisions.lambda_class = static_cast<int>(get(kLambdaClass, 0, 63));
  record.decisions.skips_model = get(kSkipsModel, 0, 1) != 0;
  record.dropped_before = static_cast<int>(get(kDroppedBefore, 0, kMaxDropped));
  record.dropped_so_far = get(kDroppedSoFar, 0, kMaxWallClock);
  record.restarts = get(kRestarts, 0, 1) != 0;
  if (const int64_t time = get(kWallClock, 0, kMaxWallClock)) record.wall_clock = time - 1;
  const auto brightness = [&](Field gain, Field offset) {
    return Brightness{
        static_cast<int>(get(gain, -Brightness::kMaxGain, Brightness::kMaxGain)),
        static_cast<int>(get(offset, -Brightness::kMaxOffset, Brightness::kMaxOffset))};
  };
  record.brightness = {brightness(kGainBefore, kOffsetBefore),
                       brightness(kGainAfter, kOffsetAfter)};
  return good ? std::optional(record) : std::nullopt;
}

int order_for(uint64_t size) {
  return std::clamp(static_cast<int>(std::bit_width(size)), 2, 24);
}

}  // namespace

RecordCoder::RecordCoder(const CodingHeader& header, int64_t first, int length)
    : plan_(plan_mini_gop(header, first, length,
                          header.p_frames && first > 0 ? FrameKind::kWynerZiv : FrameKind::kKey)),
      last_(plan_[0]),
      has_mixed_coding_(header.has_mixed_coding()),
      is_low_delay_(header.is_low_delay()) {
  size_orders_.fill(kFirstSizeOrder);
}

FrameRecord RecordCoder::prediction() const {
  FrameRecord record = plan_.at(next_);
  record.qp = last_.qp;
  record.quality = last_.quality;
  record.timestamp = last_.timestamp;
  record.decisions.max_requests = last_.decisions.max_requests;
  record.decisions.quarter_trips = last_.decisions.quarter_trips;
  if (next_ > 0) record.step_offset = step_offsets_[record.temporal_layer];
  return record;
}

void RecordCoder::note(const FrameRecord& record) {
  last_ = record;
  ++next_;
  if (record.references.size() == 2) step_offsets_[record.temporal_layer] = record.step_offset;
}

void RecordCoder::write(const FrameRecord& record, Bits& bits) {
  const Values expected = values_of(prediction());
  Values changes = values_of(record);
  std::optional<FrameRecord> stored = record_of(changes);
  const bool has_flag = has_mixed_coding_ && record.kind == FrameKind::kWynerZiv;
  if (stored && has_flag) {
    stored->entropy_coded = record.entropy_coded;
    stored->has_initial_bits = record.has_initial_bits && !record.entropy_coded && is_low_delay_;
  }
  if (stored != record) fail("frame {} has a field out of range", record.number);
  std::erase_if(changes,
                [&](const auto& field) { return field.second == expected.at(field.first); });
  put_golomb(bits, changes.size());
  uint64_t least = 0;
  for (const auto& [field, value] : changes) {
    put_golomb(bits, field - std::exchange(least, field + 1), 1);
    put_golomb(bits, fold_sign(value - expected.at(field)) - 1, 1);
  }
  if (has_flag) bits.push_back(record.entropy_coded ? 1 : 0);
  if (has_flag && !record.entropy_coded && is_low_delay_)
    bits.push_back(record.has_initial_bits ? 1 : 0);
  note(record);
}

std::optional<FrameRecord> RecordCoder::read(BitReader& bits) {
  Values values = values_of(prediction());
  const uint64_t count = bits.golomb();
  if (count > kMaxChanges) return std::nullopt;
  for (uint64_t k = 0, field = 0; k < count; ++k, ++field) {
    field += bits.golomb(1);
    const int64_t change = unfold_sign(bits.golomb(1) + 1);
    if (!bits.good() || field > UINT16_MAX) return std::nullopt;
    if (values.contains(field)) {
      values[field] += change;
    } else if (field % 2 == 1) {
      fail<DamageError>(ErrorKind::kTooNew,
                        "a frame has field {}, which this version does not know; use a newer wzvc",
                        field);
    }
  }
  std::optional<FrameRecord> record = record_of(values);
  if (!record) return std::nullopt;
  if (has_mixed_coding_ && record->kind == FrameKind::kWynerZiv) {
    record->entropy_coded = bits.field(1) != 0;
    record->has_initial_bits = !record->entropy_coded && is_low_delay_ && bits.field(1) != 0;
  }
  note(*record);
  return record;
}

void RecordCoder::write_size(size_t size, Bits& bits) {
  put_golomb(bits, size, std::exchange(size_order(), order_for(size)));
}

uint64_t RecordCoder::read_size(BitReader& bits) {
  const uint64_t size = bits.golomb(size_order());
  size_order() = order_for(size);
  return size;
}

}  // namespace wzvc
