#include "transform/bit_planes.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/bit_planes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void slice_band(const int16_t* indices, int bias, int shift, uint8_t* bytes, size_t count) {
  for_each_vector<int16_t>(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::Rebind<uint8_t, decltype(d)> d8;
    const auto level = hn::LoadU(d, indices + i) + hn::Set(d, static_cast<int16_t>(bias));
    hn::StoreU(hn::DemoteTo(d8, hn::ShiftRightSame(level, shift) & hn::Set(d, 255)), d8, bytes + i);
  });
}

/// Returns how many bytes it has packed, a multiple of 8.
size_t pack_vectors(const uint8_t* bytes, int plane, uint8_t* packed, size_t count) {
  const hn::ScalableTag<uint8_t> d;
  if (hn::Lanes(d) < 8) return 0;
  const auto bit = hn::Set(d, static_cast<uint8_t>(1 << plane));
  size_t i = 0;
  // StoreMaskBits may write eight bytes however few lanes there are.
  for (; i + std::max<size_t>(hn::Lanes(d), 64) <= count; i += hn::Lanes(d)) {
    hn::StoreMaskBits(d, hn::TestBit(hn::LoadU(d, bytes + i), bit), packed + i / 8);
  }
  return i;
}

/// Returns how many bytes it has unpacked.
size_t unpack_vectors(const uint8_t* packed, int plane, uint8_t* bytes, size_t count) {
  const hn::ScalableTag<uint8_t> d;
  if (hn::Lanes(d) < 8) return 0;
  const auto bit = hn::Set(d, static_cast<uint8_t>(1 << plane));
  size_t i = 0;
  // LoadMaskBits may read eight bytes however few lanes there are.
  for (; i + std::max<size_t>(hn::Lanes(d), 64) <= count; i += hn::Lanes(d)) {
    const auto set = hn::IfThenElseZero(hn::LoadMaskBits(d, packed + i / 8), bit);
    hn::StoreU(hn::LoadU(d, bytes + i) | set, d, bytes + i);
  }
  return i;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(slice_band);
HWY_EXPORT(pack_vectors);
HWY_EXPORT(unpack_vectors);

void slice_levels(std::span<const int16_t> indices, int bias, int shift, std::span<uint8_t> bytes) {
  HWY_DYNAMIC_DISPATCH(slice_band)(indices.data(), bias, shift, bytes.data(), indices.size());
}

void pack_plane(std::span<const uint8_t> bytes, int plane, std::span<uint8_t> packed) {
  const size_t done =
      HWY_DYNAMIC_DISPATCH(pack_vectors)(bytes.data(), plane, packed.data(), bytes.size());
  plain::pack_plane(bytes.subspan(done), plane, packed.subspan(done / 8));
}

void unpack_plane(std::span<const uint8_t> packed, int plane, std::span<uint8_t> bytes) {
  size_t i = HWY_DYNAMIC_DISPATCH(unpack_vectors)(packed.data(), plane, bytes.data(), bytes.size());
  for (; i < bytes.size(); ++i) bytes[i] |= ((packed[i / 8] >> (i % 8)) & 1) << plane;
}

void plain::pack_plane(std::span<const uint8_t> bytes, int plane, std::span<uint8_t> packed) {
  for (size_t first = 0; first < bytes.size(); first += 8) {
    unsigned eight = 0;
    const size_t count = std::min<size_t>(8, bytes.size() - first);
    for (size_t k = 0; k < count; ++k) eight |= ((bytes[first + k] >> plane) & 1U) << k;
    packed[first / 8] = static_cast<uint8_t>(eight);
  }
}

}  // namespace wzvc
#endif
