#pragma once

#include <array>

#include "codec/format/bit_stream.h"
#include "codec/format/frame_record.h"

namespace wzvc {

/// Writes or reads the records of one mini-GOP of format 2, in coding order. Each is stored as the
/// fields in which it differs from the GOP rule and from the records before it, so that the usual
/// one takes one bit. Mini-GOPs stand alone, so that reading can go on after damage.
class RecordCoder {
 public:
  RecordCoder(const CodingHeader& header, int64_t first, int length);

  void write(const FrameRecord& record, Bits& bits);
  /// Nothing if a field is out of range. Throws an Error if it needs a newer version.
  std::optional<FrameRecord> read(BitReader& bits);

  /// The size in bytes of the frame whose record came last.
  void write_size(size_t size, Bits& bits);
  uint64_t read_size(BitReader& bits);

  static constexpr int kMaxLevel = 15;

 private:
  FrameRecord prediction() const;
  void note(const FrameRecord& record);
  /// A frame is about as large as the last one of its temporal layer.
  int& size_order() { return size_orders_[last_.temporal_layer]; }

  std::vector<FrameRecord> plan_;
  size_t next_ = 0;
  FrameRecord last_;
  bool has_mixed_coding_;
  bool is_low_delay_;
  std::array<int, kMaxLevel + 1> step_offsets_ = {};
  std::array<int, kMaxLevel + 1> size_orders_;
};

}  // namespace wzvc
