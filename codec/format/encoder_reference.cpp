#include "codec/format/encoder_reference.h"

namespace wzvc {

FrameBands to_bands(const Frame& frame, Domain domain) {
  FrameBands bands;
  for (const Plane& plane : frame.planes) bands.push_back(to_bands(plane, domain));
  return bands;
}

FrameBands encoder_reference(const Frame& decoded_key, const CodingHeader& header) {
  return header.residual == Residual::kNone ? FrameBands() : to_bands(decoded_key, header.domain);
}

FrameBands encoder_reference(FrameBands offset, const std::vector<Indices>& indices,
                             const FrameLayout& layout, Residual residual) {
  if (residual != Residual::kNeighbours) return offset;
  for (int plane = 0; plane < std::ssize(offset); ++plane) {
    for (int band = 0; band < offset[plane].count; ++band) {
      const Quantiser& quantiser = layout.quantiser({plane, band});
      if (quantiser.bits == 0) continue;
      add_dequantised(quantiser.step, indices[plane][band], offset[plane][band]);
    }
  }
  return offset;
}

Blend blend_of(const CodingHeader& header, const FrameRecord& record) {
  return {record.later_share(), static_cast<float>(header.agreement) / 1000};
}

FrameBands frame_offset(const Blend& how, const FrameBands& before, const FrameBands& after) {
  FrameBands offset;
  for (size_t plane = 0; plane < before.size(); ++plane) {
    offset.push_back(blend(before[plane], after[plane], how));
  }
  return offset;
}

}  // namespace wzvc
