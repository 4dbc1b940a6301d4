#include "codec/format/frame_record.h"

#include <algorithm>

#include "support/exact_math.h"
#include "transform/quantiser.h"

namespace wzvc {
namespace {

/// Keeps every index within the 15 bits that a frame's header can name.
constexpr float kSmallestStep = 0.5F;
constexpr float kLargestStep = 4096;

float thousandths(int value) {
  return static_cast<float>(value) / 1000;
}

void plan_between(int64_t before, int64_t after, FrameRecord record,
                  std::vector<FrameRecord>& records) {
  if (after - before < 2) return;
  record.number = (before + after) / 2;
  record.references = {before, after};
  records.push_back(record);
  ++record.temporal_layer;
  plan_between(before, record.number, record, records);
  plan_between(record.number, after, record, records);
}

}  // namespace

float FrameRecord::later_share() const {
  if (references.size() < 2) return 0;
  return static_cast<float>(number - references[0]) /
         static_cast<float>(references[1] - references[0]);
}

float dead_zone_step(const CodingHeader& header, const FrameRecord& record, bool chroma) {
  float step = h264_step(record.qp, chroma) *
               thousandths(record.is_p_frame() ? header.forward_step_ratio : header.step_ratio);
  for (int layer = 0; layer < record.temporal_layer; ++layer)
    step *= thousandths(header.step_growth);
  if (chroma) step *= thousandths(header.chroma_step_ratio);
  if (record.step_offset != 0) {
    step *= exact::exp(static_cast<float>(record.step_offset) * (exact::kLn2 / 16));
  }
  return std::clamp(step, kSmallestStep, kLargestStep);
}

std::vector<FrameRecord> plan_mini_gop(const CodingHeader& header, int64_t first, int length,
                                       FrameKind last_kind) {
  const int64_t last = first + length - 1;
  FrameRecord record = {
      .number = last, .kind = last_kind, .qp = header.key_qp, .quality = header.quality};
  if (last_kind == FrameKind::kWynerZiv) record.references = {first - 1};
  std::vector<FrameRecord> records = {record};
  if (const Bytes& cascade = header.step_cascade; record.is_p_frame() && !cascade.empty()) {
    records[0].step_offset = cascade[last % std::ssize(cascade)];
  }
  record.kind = FrameKind::kWynerZiv;
  plan_between(first - 1, last, record, records);
  return records;
}

}  // namespace wzvc
