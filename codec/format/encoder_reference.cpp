#include "codec/format/encoder_reference.h"

#include "transform/dct.h"

namespace wzvc {

FrameBands to_bands(const Frame& frame, Domain domain) {
  FrameBands bands;
  bands.reserve(frame.planes.size());
  for (const Plane& plane : frame.planes) bands.push_back(to_bands(plane, domain));
  return bands;
}

EncoderReference encoder_reference(const Frame& decoded_key, const CodingHeader& header) {
  EncoderReference reference;
  if (header.has_whole_references()) {
    for (const Plane& plane : decoded_key.planes) reference.whole.push_back(integer_dct(plane));
  } else if (header.residual != Residual::kNone) {
    reference.bands = to_bands(decoded_key, header.domain);
  }
  return reference;
}

EncoderReference encoder_reference(EncoderReference offset, const std::vector<Indices>& indices,
                                   const FrameLayout& layout, Residual residual) {
  if (residual != Residual::kNeighbours) return offset;
  for (int plane = 0; plane < std::ssize(offset.whole); ++plane) {
    add_dequantised(layout.quantiser({plane, 0}).step, indices[plane], offset.whole[plane]);
  }
  if (!offset.whole.empty()) offset.bands.clear();
  for (int plane = 0; plane < std::ssize(offset.bands); ++plane) {
    for (int band = 0; band < offset.bands[plane].count; ++band) {
      const Quantiser& quantiser = layout.quantiser({plane, band});
      if (quantiser.bits == 0) continue;
      add_dequantised(quantiser.step, indices[plane][band], offset.bands[plane][band]);
    }
  }
  return offset;
}

Blend blend_of(const CodingHeader& header, const FrameRecord& record) {
  return {record.later_share(), static_cast<float>(header.agreement) / 1000};
}

EncoderReference frame_offset(const Blend& how, const EncoderReference& before,
                              const EncoderReference& after) {
  EncoderReference offset;
  for (size_t plane = 0; plane < before.bands.size(); ++plane) {
    offset.bands.push_back(blend(before.bands[plane], after.bands[plane], how));
  }
  for (size_t plane = 0; plane < before.whole.size(); ++plane) {
    offset.whole.push_back(blend(before.whole[plane], after.whole[plane], how));
    offset.bands.push_back(to_orthonormal(offset.whole.back()));
  }
  return offset;
}

}  // namespace wzvc
