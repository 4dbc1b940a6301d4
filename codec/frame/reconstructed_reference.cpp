#include "codec/frame/reconstructed_reference.h"

#include "transform/dct.h"

namespace wzvc {

FrameBands to_bands(const Frame& frame, Domain domain) {
  FrameBands bands;
  bands.reserve(frame.planes.size());
  for (const Plane& plane : frame.planes) bands.push_back(to_bands(plane, domain));
  return bands;
}

ReconstructedReference reconstructed_reference(const Frame& decoded_key,
                                               const CodingHeader& header) {
  ReconstructedReference reference;
  if (header.has_integer_references()) {
    for (const Plane& plane : decoded_key.planes)
      reference.integer_bands.push_back(to_integer_bands(plane, header.domain));
  } else if (header.residual != Residual::kNone) {
    reference.bands = to_bands(decoded_key, header.domain);
  }
  return reference;
}

ReconstructedReference reconstructed_reference(ReconstructedReference zero_motion,
                                               const std::vector<Indices>& indices,
                                               const FrameLayout& layout, Residual residual) {
  if (residual != Residual::kNeighbours) return zero_motion;
  for (int plane = 0; plane < std::ssize(zero_motion.integer_bands); ++plane) {
    add_dequantised(layout.quantiser({plane, 0}).step, indices[plane],
                    zero_motion.integer_bands[plane]);
  }
  if (!zero_motion.integer_bands.empty()) zero_motion.bands.clear();
  for (int plane = 0; plane < std::ssize(zero_motion.bands); ++plane) {
    for (int band = 0; band < zero_motion.bands[plane].count; ++band) {
      const Quantiser& quantiser = layout.quantiser({plane, band});
      if (quantiser.bits == 0) continue;
      add_dequantised(quantiser.step, indices[plane][band], zero_motion.bands[plane][band]);
    }
  }
  return zero_motion;
}

std::shared_ptr<const ReconstructedReference> compensate_brightness(
    std::shared_ptr<const ReconstructedReference> reference, const FrameRecord& record, int side) {
  const Brightness& change = record.brightness[side];
  if (change.changes_nothing() || reference->integer_bands.empty()) return reference;
  auto changed = std::make_shared<ReconstructedReference>(*reference);
  apply_brightness(change, changed->integer_bands[0]);
  return changed;
}

Blend blend_of(const CodingHeader& header, const FrameRecord& record) {
  return {record.later_share(), static_cast<float>(header.agreement) / 1000};
}

ReconstructedReference zero_motion_prediction(const Blend& how,
                                              const ReconstructedReference& before,
                                              const ReconstructedReference& after) {
  ReconstructedReference zero_motion;
  for (size_t plane = 0; plane < before.bands.size(); ++plane) {
    zero_motion.bands.push_back(blend(before.bands[plane], after.bands[plane], how));
  }
  for (size_t plane = 0; plane < before.integer_bands.size(); ++plane) {
    zero_motion.integer_bands.push_back(
        blend(before.integer_bands[plane], after.integer_bands[plane], how));
    zero_motion.bands.push_back(to_orthonormal(zero_motion.integer_bands.back()));
  }
  return zero_motion;
}

}  // namespace wzvc
