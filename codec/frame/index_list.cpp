#include "codec/frame/index_list.h"

#include <algorithm>
#include <utility>

#include "support/error.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

constexpr size_t kLongestEntry = 8;

/// put_number(), without its checks for room.
uint8_t* write_number(uint8_t* out, size_t value) {
  for (; value >= 128; value >>= 7) *out++ = static_cast<uint8_t>(value | 128);
  *out++ = static_cast<uint8_t>(value);
  return out;
}

int bias_of(const BandSet& set) {
  return Quantiser::dead_zone(1, 0, set.bits).bias;
}

/// Calls `visit(place, index)`, where places run through the set's bands in order.
template <class Visit>
void read_list(const BandSet& set, ByteSpan list, const Visit& visit) {
  const auto take = [&list] {
    if (list.empty() || list[0] >= 128) return take_number(list).value_or(UINT64_MAX);
    return uint64_t{std::exchange(list, list.subspan(1))[0]};
  };
  for (uint64_t place = 0, length = set.length(); !list.empty(); ++place) {
    const uint64_t zeros = take();
    const uint64_t folded = take();
    if (zeros >= length - place || folded >> set.bits != 0)
      fail<DamageError>("a list of indices does not fit its bands");
    place += zeros;
    visit(static_cast<size_t>(place),
          static_cast<int>(folded >> 1) ^ -static_cast<int>(folded & 1));
  }
}

}  // namespace

Bytes list_indices(const BandSet& set, const std::vector<Indices>& indices) {
  Bytes list;
  Pooled<int16_t> room(set.positions.size());
  Pooled<int32_t> places(set.taken());
  size_t start = 0;  // Of the band.
  size_t next = 0;   // The place after the last listed index.
  for (const BandId id : set.bands) {
    const auto band = take_positions(set, indices[id.plane][id.band], room);
    const size_t count = find_nonzero(band, places);
    const size_t used = list.size();
    list.resize(used + kLongestEntry * count);
    uint8_t* out = list.data() + used;
    for (const int32_t place : std::span(places).first(count)) {
      const int index = band[place];
      out = write_number(out, start + place - next);
      out = write_number(out, static_cast<uint32_t>((2 * index) ^ (index >> 15)));
      next = start + place + 1;
    }
    list.resize(out - list.data());
    start += band.size();
  }
  return list;
}

void slice_list(const BandSet& set, ByteSpan list, int shift, std::span<uint8_t> symbols) {
  const auto slice = [shift, bias = bias_of(set)](int index) {
    return static_cast<uint8_t>((index + bias) >> shift);
  };
  std::ranges::fill(symbols, slice(0));
  read_list(set, list, [&](size_t place, int index) { symbols[place] = slice(index); });
}

void store_list(const BandSet& set, ByteSpan list, std::vector<Indices>& indices) {
  const size_t taken = set.taken();
  size_t band = 0;
  read_list(set, list, [&](size_t place, int index) {
    while (place >= (band + 1) * taken) ++band;
    const BandId id = set.bands[band];
    indices[id.plane][id.band][set.position(place - band * taken)] = static_cast<int16_t>(index);
  });
}

}  // namespace wzvc
