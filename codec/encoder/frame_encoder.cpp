#include "codec/encoder/frame_encoder.h"

#include <algorithm>
#include <utility>

#include "transform/bit_planes.h"

namespace wzvc {
namespace {

/// Lays out all the strings of a frame at once, so that each is written straight into its place.
class StringTable {
 public:
  StringTable(std::vector<size_t> bit_counts, const std::vector<size_t>& limits)
      : sizes_(std::move(bit_counts)) {
    size_t total = 0;
    for (size_t i = 0; i < sizes_.size(); ++i) {
      if (!limits.empty() && i != kHeaderString) sizes_[i] = std::min(sizes_[i], limits[i]);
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

  /// Fills a string from bit `plane` of each of `bits`, as far as it has room.
  void put(size_t string, ByteSpan bits, int plane) {
    pack_plane(bits.first(std::min(bits.size(), 8 * sizes_[string])), plane,
               std::span(bytes_).subspan(starts_[string], sizes_[string]));
  }

  void put_check(size_t string, uint32_t check) {
    for (size_t k = 0; k < sizes_[string]; ++k) {
      bytes_[starts_[string] + k] = static_cast<uint8_t>(check >> (8 * k));
    }
  }

  Bytes take() { return std::move(bytes_); }

 private:
  std::vector<size_t> sizes_;
  std::vector<size_t> starts_;
  Bytes bytes_;
};

std::vector<size_t> string_lengths(const CodingHeader& header, const FrameLayout& layout) {
  std::vector<size_t> lengths(layout.string_count(), kCheckBits);
  const SyndromeCode* code = nullptr;
  layout.for_each_word([&](const Word& word) {
    if (code == nullptr || code->shape() != word.shape)
      code = &shared_code(header.code, word.shape);
    lengths[word.string] = code->syndrome_length();
  });
  return lengths;
}

void encode_bundle(const CodingHeader& header, const FrameLayout& layout, const Bundle& bundle,
                   const std::vector<Indices>& indices, StringTable& table) {
  // A code for bit planes takes eight of them in one pass; a code for symbols takes one digit.
  const int pass_bits = layout.whole_symbols() && bundle.bits > 0 ? bundle.digits[0].bits : 8;
  Bytes symbols(bundle.length());
  Bytes syndrome;
  for (int shift = 0; shift < bundle.bits; shift += pass_bits) {
    for (size_t b = 0; b < bundle.bands.size(); ++b) {
      const BandId id = bundle.bands[b];
      slice_levels(indices[id.plane][id.band], layout.quantiser(id).bias, shift,
                   std::span(symbols).subspan(b * bundle.band_size));
    }
    if (pass_bits < 8) {
      for (uint8_t& symbol : symbols) symbol &= (1 << pass_bits) - 1;
    }
    for (size_t w = 0; w < bundle.words[0].size(); ++w) {
      bool encoded = false;
      for (size_t d = 0; d < bundle.digits.size(); ++d) {
        const int plane = bundle.digits[d].shift - shift;
        if (plane < 0 || plane >= pass_bits) continue;
        const Word& word = bundle.words[d][w];
        if (!std::exchange(encoded, true)) {
          const SyndromeCode& code = shared_code(header.code, word.shape);
          syndrome.resize(code.syndrome_length());
          code.encode(ByteSpan(symbols).subspan(word.start, word.shape.length), syndrome);
        }
        table.put(word.string, syndrome, plane);
      }
    }
  }
}

}  // namespace

Bytes encode_strings(const CodingHeader& header, const FrameLayout& layout,
                     const std::vector<Indices>& indices, const std::vector<size_t>& limits) {
  const Bits frame_header = layout.frame_header();
  std::vector<size_t> lengths = string_lengths(header, layout);
  lengths[kHeaderString] = frame_header.size();
  StringTable table(std::move(lengths), limits);
  table.put(kHeaderString, frame_header, 0);
  std::vector<uint32_t> checks;
  for (const Stage& stage : layout.stages()) {
    checks.push_back(stage_check(stage, indices));
    table.put_check(stage.check_string, checks.back());
    for (const Bundle& bundle : stage.bundles)
      encode_bundle(header, layout, bundle, indices, table);
  }
  table.put_check(kFrameCheckString, frame_check(checks));
  return table.take();
}

}  // namespace wzvc
