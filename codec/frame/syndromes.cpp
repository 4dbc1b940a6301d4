#include "codec/frame/syndromes.h"

#include <algorithm>
#include <array>
#include <bit>
#include <map>
#include <utility>

#include "codec/frame/index_list.h"
#include "support/random.h"
#include "transform/bit_planes.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// Lays out all the syndrome buffers of a frame at once, so that each is written straight into its
/// place.
class SyndromeBufferTable {
 public:
  SyndromeBufferTable(std::vector<size_t> bit_counts, const std::vector<size_t>& limits)
      : sizes_(std::move(bit_counts)) {
    size_t total = 0;
    for (size_t i = 0; i < sizes_.size(); ++i) {
      if (!limits.empty() && i != kHeaderBuffer) sizes_[i] = std::min(sizes_[i], limits[i]);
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

  /// Fills a syndrome buffer from bit `plane` of each of `bits`, as far as it has room.
  void put(size_t syndrome_buffer, ByteSpan bits, int plane) {
    pack_plane(bits.first(std::min(bits.size(), 8 * sizes_[syndrome_buffer])), plane,
               std::span(bytes_).subspan(starts_[syndrome_buffer], sizes_[syndrome_buffer]));
  }

  void put_bytes(size_t syndrome_buffer, ByteSpan bytes) {
    std::ranges::copy(bytes, bytes_.begin() + static_cast<ptrdiff_t>(starts_[syndrome_buffer]));
  }

  void put_check(size_t syndrome_buffer, uint32_t check) {
    for (size_t k = 0; k < sizes_[syndrome_buffer]; ++k) {
      bytes_[starts_[syndrome_buffer] + k] = static_cast<uint8_t>(check >> (8 * k));
    }
  }

  Bytes take() { return std::move(bytes_); }

 private:
  std::vector<size_t> sizes_;
  std::vector<size_t> starts_;
  Bytes bytes_;
};

void set_lengths(const CodingHeader& header, const Stage& stage, std::vector<size_t>& lengths) {
  lengths[stage.check_buffer] = kCheckBits;
  const SyndromeCode* code = nullptr;
  stage.for_each_code_block([&](const CodeBlock& code_block) {
    if (code == nullptr || code->shape() != code_block.shape)
      code = &shared_code(header.code, code_block.shape);
    lengths[code_block.syndrome_buffer] = code->syndrome_length();
  });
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

/// `slice(shift, symbols)` does what slice_set() does. In an unsorted frame, this also carries the
/// `crc` of stage_check() on over the set.
template <class Slice>
void encode_set(const CodingHeader& header, const FrameLayout& layout, const BandSet& set,
                const Slice& slice, SyndromeBufferTable& table, uint32_t& crc) {
  // A code for bit planes takes eight of them at once; a code for symbols takes one at a time.
  const int bits_at_once = layout.whole_symbols() && set.bits > 0 ? set.bit_planes[0].bits : 8;
  Pooled<uint8_t> symbols(set.length());
  Pooled<uint8_t> syndrome;
  for (int shift = 0; shift < set.bits; shift += bits_at_once) {
    slice(shift, symbols);
    if (layout.is_unsorted()) crc = crc32(symbols, crc);
    if (bits_at_once < 8) {
      for (uint8_t& symbol : symbols) symbol &= (1 << bits_at_once) - 1;
    }
    for (size_t w = 0; w < set.code_blocks[0].size(); ++w) {
      bool encoded = false;
      for (size_t d = 0; d < set.bit_planes.size(); ++d) {
        const int plane = set.bit_planes[d].shift - shift;
        if (plane < 0 || plane >= bits_at_once) continue;
        const CodeBlock& code_block = set.code_blocks[d][w];
        if (!std::exchange(encoded, true)) {
          const SyndromeCode& code = shared_code(header.code, code_block.shape);
          syndrome.resize(code.syndrome_length());
          const ByteSpan part =
              ByteSpan(symbols).subspan(code_block.start, code_block.shape.length);
          if (layout.is_unsorted()) {
            dynamic_cast<const InvertibleCode&>(code).encode_unsorted(part, syndrome);
          } else {
            code.encode(part, syndrome);
          }
        }
        table.put(code_block.syndrome_buffer, syndrome, plane);
      }
    }
  }
}

}  // namespace

Bytes encode_syndromes(const CodingHeader& header, const FrameLayout& layout,
                       const std::vector<Indices>& indices, const std::vector<size_t>& limits,
                       Listed listed) {
  const auto is_listed = [&](const Stage& stage) {
    const BandId first = stage.sets[0].bands[0];
    const bool is_sparse = first.plane > 0 || first.band >= kBandCount;
    return layout.is_unsorted() &&
           (listed == Listed::kAll || (listed == Listed::kSparse && is_sparse));
  };
  const Bits frame_header = layout.frame_header();
  std::vector<size_t> lengths(layout.syndrome_buffer_count());
  lengths[kHeaderBuffer] = frame_header.size();
  lengths[kFrameCheckBuffer] = std::ranges::any_of(layout.stages(), is_listed) ? 0 : kCheckBits;
  std::map<size_t, Bytes> lists;
  for (const Stage& stage : layout.stages()) {
    if (!is_listed(stage)) set_lengths(header, stage, lengths);
    for (const BandSet& set : stage.sets) {
      if (!is_listed(stage) || set.bits == 0) continue;
      const Bytes& list = lists[list_buffer(set)] = list_indices(set, indices);
      lengths[list_buffer(set)] = 8 * list.size();
    }
  }
  SyndromeBufferTable table(std::move(lengths), limits);
  table.put(kHeaderBuffer, frame_header, 0);
  for (const auto& [syndrome_buffer, list] : lists) table.put_bytes(syndrome_buffer, list);
  std::vector<uint32_t> checks;
  for (const Stage& stage : layout.stages()) {
    if (is_listed(stage)) continue;
    uint32_t crc = 0;
    for (const BandSet& set : stage.sets) {
      const auto slice = [&](int shift, std::span<uint8_t> symbols) {
        slice_set(layout, set, indices, shift, symbols);
      };
      encode_set(header, layout, set, slice, table, crc);
    }
    checks.push_back(layout.is_unsorted() ? scramble(crc) : stage_check(layout, stage, indices));
    table.put_check(stage.check_buffer, checks.back());
  }
  table.put_check(kFrameCheckBuffer, frame_check(checks));
  return table.take();
}

Bytes encode_listed_stage(const CodingHeader& header, const FrameLayout& layout, const Stage& stage,
                          const StoredFrame& frame) {
  std::vector<size_t> lengths(layout.syndrome_buffer_count());
  set_lengths(header, stage, lengths);
  SyndromeBufferTable table(std::move(lengths), {});
  uint32_t crc = 0;
  for (const BandSet& set : stage.sets) {
    const auto slice = [&](int shift, std::span<uint8_t> symbols) {
      slice_list(set, frame.syndrome_buffer(list_buffer(set)), shift, symbols);
    };
    encode_set(header, layout, set, slice, table, crc);
  }
  table.put_check(stage.check_buffer, scramble(crc));
  return table.take();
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
    const auto index_of = [bias](int value) { return static_cast<int16_t>(value - bias); };
    if (set.positions.empty()) std::transform(level, level + band.size(), band.begin(), index_of);
    for (size_t k = 0; k < set.positions.size(); ++k) band[set.positions[k]] = index_of(level[k]);
    level += static_cast<ptrdiff_t>(set.taken());
  }
}

const InvertibleCode& invertible_code(const CodingHeader& header, const CodeBlock& code_block) {
  return dynamic_cast<const InvertibleCode&>(shared_code(header.code, code_block.shape));
}

void invert_syndromes(const CodingHeader& header, const FrameLayout& layout, const BandSet& set,
                      const StoredFrame& frame, std::vector<Indices>& indices) {
  Pooled<int32_t> levels(set.length(), 0);
  for (int shift = 0; shift < set.bits; shift += 8) {
    for (size_t w = 0; w < set.code_blocks[0].size(); ++w) {
      const CodeBlock& first = set.code_blocks[0][w];
      const InvertibleCode& code = invertible_code(header, first);
      Pooled<uint8_t> syndrome(code.syndrome_length(), 0);
      for (int plane = shift; plane < std::min(shift + 8, set.bits); ++plane) {
        unpack_plane(frame.syndrome_buffer(set.code_blocks[plane][w].syndrome_buffer),
                     plane - shift, syndrome);
      }
      Pooled<uint8_t> symbols(first.shape.length);
      code.invert_unsorted(syndrome, symbols);
      const auto part = levels.begin() + static_cast<ptrdiff_t>(first.start);
      std::transform(symbols.begin(), symbols.end(), part, part,
                     [shift](int symbol, int level) { return level | symbol << shift; });
    }
  }
  store_levels(layout, set, levels, indices);
}

}  // namespace wzvc
