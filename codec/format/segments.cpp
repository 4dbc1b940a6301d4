#include "codec/format/segments.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "support/random.h"
#include "transform/bit_planes.h"

namespace wzvc {
namespace {

/// Lays out all the segments of a frame at once, so that each is written straight into its place.
class SegmentTable {
 public:
  SegmentTable(std::vector<size_t> bit_counts, const std::vector<size_t>& limits)
      : sizes_(std::move(bit_counts)) {
    size_t total = 0;
    for (size_t i = 0; i < sizes_.size(); ++i) {
      if (!limits.empty() && i != kHeaderSegment) sizes_[i] = std::min(sizes_[i], limits[i]);
      sizes_[i] = (sizes_[i] + 7) / 8;
      total += number_size(sizes_[i]) + sizes_[i];
    }
    bytes_.reserve(total);
    for (const size_t size : sizes_) {
      put_number(bytes_, size);
      starts_.push_back(bytes_.size());
      bytes_.resize(bytes_.size() + size);
    }
  }

  /// Fills a segment from bit `plane` of each of `bits`, as far as it has room.
  void put(size_t segment, ByteSpan bits, int plane) {
    pack_plane(bits.first(std::min(bits.size(), 8 * sizes_[segment])), plane,
               std::span(bytes_).subspan(starts_[segment], sizes_[segment]));
  }

  void put_check(size_t segment, uint32_t check) {
    for (size_t k = 0; k < sizes_[segment]; ++k) {
      bytes_[starts_[segment] + k] = static_cast<uint8_t>(check >> (8 * k));
    }
  }

  Bytes take() { return std::move(bytes_); }

 private:
  std::vector<size_t> sizes_;
  std::vector<size_t> starts_;
  Bytes bytes_;
};

std::vector<size_t> segment_lengths(const CodingHeader& header, const FrameLayout& layout) {
  std::vector<size_t> lengths(layout.segment_count(), kCheckBits);
  const SyndromeCode* code = nullptr;
  layout.for_each_word([&](const Word& word) {
    if (code == nullptr || code->shape() != word.shape)
      code = &shared_code(header.code, word.shape);
    lengths[word.segment] = code->syndrome_length();
  });
  return lengths;
}

/// A CRC is linear, so the same error would always slip past the same few of its bits.
uint32_t scramble(uint64_t value) {
  return static_cast<uint32_t>(Random(value).next() >> 32);
}

/// Eight bits of each of a set's levels, from bit `shift` up.
void slice_set(const FrameLayout& layout, const BandSet& set, const std::vector<Indices>& indices,
               int shift, std::span<uint8_t> symbols) {
  Pooled<int16_t> taken(set.positions.size());
  for (size_t b = 0; b < set.bands.size(); ++b) {
    const BandId id = set.bands[b];
    slice_levels(take_positions(set, indices[id.plane][id.band], taken), layout.quantiser(id).bias,
                 shift, symbols.subspan(b * set.taken()));
  }
}

const InvertibleCode& invertible_code(const CodingHeader& header, const Word& word) {
  return dynamic_cast<const InvertibleCode&>(shared_code(header.code, word.shape));
}

/// In an unsorted frame, it also carries the `crc` of stage_check() on over the set.
void encode_set(const CodingHeader& header, const FrameLayout& layout, const BandSet& set,
                const std::vector<Indices>& indices, SegmentTable& table, uint32_t& crc) {
  // A code for bit planes takes eight of them at once; a code for symbols takes one at a time.
  const int bits_at_once = layout.whole_symbols() && set.bits > 0 ? set.bit_planes[0].bits : 8;
  Pooled<uint8_t> symbols(set.length());
  Pooled<uint8_t> syndrome;
  for (int shift = 0; shift < set.bits; shift += bits_at_once) {
    slice_set(layout, set, indices, shift, symbols);
    if (layout.is_unsorted()) crc = crc32(symbols, crc);
    if (bits_at_once < 8) {
      for (uint8_t& symbol : symbols) symbol &= (1 << bits_at_once) - 1;
    }
    for (size_t w = 0; w < set.words[0].size(); ++w) {
      bool encoded = false;
      for (size_t d = 0; d < set.bit_planes.size(); ++d) {
        const int plane = set.bit_planes[d].shift - shift;
        if (plane < 0 || plane >= bits_at_once) continue;
        const Word& word = set.words[d][w];
        if (!std::exchange(encoded, true)) {
          const SyndromeCode& code = shared_code(header.code, word.shape);
          syndrome.resize(code.syndrome_length());
          const ByteSpan part = ByteSpan(symbols).subspan(word.start, word.shape.length);
          if (layout.is_unsorted()) {
            dynamic_cast<const InvertibleCode&>(code).encode_unsorted(part, syndrome);
          } else {
            code.encode(part, syndrome);
          }
        }
        table.put(word.segment, syndrome, plane);
      }
    }
  }
}

void recover_set(const CodingHeader& header, const FrameLayout& layout, const BandSet& set,
                 const StoredFrame& frame, std::vector<Indices>& indices) {
  std::vector<int32_t> levels(set.length());
  for (size_t d = 0; d < set.bit_planes.size(); ++d) {
    for (const Word& word : set.words[d]) {
      const InvertibleCode& code = invertible_code(header, word);
      Bits bits(word.shape.length);
      code.invert(frame.answer(std::array{Request{word.segment, 0, code.syndrome_length()}}), bits);
      for (size_t k = 0; k < bits.size(); ++k) {
        levels[word.start + k] |= bits[k] << set.bit_planes[d].shift;
      }
    }
  }
  store_levels(layout, set, levels, indices);
}

}  // namespace

Bytes encode_segments(const CodingHeader& header, const FrameLayout& layout,
                      const std::vector<Indices>& indices, const std::vector<size_t>& limits) {
  const Bits frame_header = layout.frame_header();
  std::vector<size_t> lengths = segment_lengths(header, layout);
  lengths[kHeaderSegment] = frame_header.size();
  SegmentTable table(std::move(lengths), limits);
  table.put(kHeaderSegment, frame_header, 0);
  std::vector<uint32_t> checks;
  for (const Stage& stage : layout.stages()) {
    uint32_t crc = 0;
    for (const BandSet& set : stage.sets) encode_set(header, layout, set, indices, table, crc);
    checks.push_back(layout.is_unsorted() ? scramble(crc) : stage_check(layout, stage, indices));
    table.put_check(stage.check_segment, checks.back());
  }
  table.put_check(kFrameCheckSegment, frame_check(checks));
  return table.take();
}

StoredFrame open_segments(const CodingHeader& header, const FrameRecord& record, Bytes bytes) {
  StoredFrame frame(std::move(bytes));
  if (!header.has_whole_references()) return frame;
  const FrameLayout layout = layout_of(header, record, frame);
  if (!layout.is_unsorted()) return frame;
  layout.for_each_word(
      [&](const Word& word) { frame.set_unsorted(word.segment, invertible_code(header, word)); });
  return frame;
}

uint32_t stage_check(const FrameLayout& layout, const Stage& stage,
                     const std::vector<Indices>& indices) {
  static_assert(std::endian::native == std::endian::little, "the check is of little-endian bytes");
  uint32_t crc = 0;
  for (const BandSet& set : stage.sets) {
    if (layout.is_unsorted()) {
      Pooled<uint8_t> symbols(set.length());
      for (int shift = 0; shift < set.bits; shift += 8) {
        slice_set(layout, set, indices, shift, symbols);
        crc = crc32(symbols, crc);
      }
      continue;
    }
    Pooled<int16_t> taken(set.positions.size());
    for (const BandId id : set.bands) {
      const auto band = take_positions(set, indices[id.plane][id.band], taken);
      crc = crc32({reinterpret_cast<const uint8_t*>(band.data()), band.size_bytes()}, crc);
    }
  }
  return scramble(crc);
}

uint32_t frame_check(const std::vector<uint32_t>& stage_checks) {
  uint32_t check = 0;
  for (const uint32_t stage : stage_checks) check = scramble(uint64_t{check} << 32 | stage);
  return check;
}

void store_levels(const FrameLayout& layout, const BandSet& set, std::span<const int32_t> levels,
                  std::vector<Indices>& indices) {
  auto level = levels.begin();
  for (const BandId id : set.bands) {
    const std::span<int16_t> band = indices[id.plane][id.band];
    const int bias = layout.quantiser(id).bias;
    for (size_t k = 0; k < set.taken(); ++k) {
      band[set.position(k)] = static_cast<int16_t>(*level++ - bias);
    }
  }
}

FrameLayout layout_of(const CodingHeader& header, const FrameRecord& record,
                      const StoredFrame& frame) {
  FrameLayout layout(header, record);
  size_t read = 0;
  layout.read_frame_header([&](size_t count) {
    return frame.answer(
        std::array{Request{kHeaderSegment, std::exchange(read, read + count), count}});
  });
  return layout;
}

std::vector<Indices> recover_indices(const CodingHeader& header, const FrameLayout& layout,
                                     const StoredFrame& frame) {
  std::vector<Indices> indices = layout.make_planes<int16_t>();
  for (const Stage& stage : layout.stages()) {
    for (const BandSet& set : stage.sets) recover_set(header, layout, set, frame, indices);
  }
  return indices;
}

}  // namespace wzvc
