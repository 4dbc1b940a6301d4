#include "codec/encoder/quantisation_matrix.h"

#include <algorithm>
#include <bit>

#include "transform/dct.h"
#include "transform/quantiser.h"

namespace wzvc {

void choose_matrices(const EncoderSettings& settings, CodingHeader& header) {
  if (header.quantiser != QuantiserKind::kMatrix || header.domain != Domain::kDct4x4) return;
  Bytes luma;
  for (int band = 0; band < kBandCount; ++band) {
    luma.push_back(settings.matrix.empty() ? matrix_bits(settings.quality, band)
                                           : std::countr_zero(static_cast<unsigned>(
                                                 std::max(settings.matrix[kZigzag[band]], 1))));
  }
  if (!settings.matrix.empty()) header.luma_matrix = header.chroma_matrix = luma;
  if (!settings.match_chroma || !header.video.colour) return;
  // Chroma has far less detail than luma, so its AC bands need fewer levels, and the finest none.
  header.chroma_matrix = luma;
  for (int band = 1; band < kBandCount; ++band) {
    const int bits = luma[band] - 1;
    header.chroma_matrix[band] = bits < 2 ? 0 : bits;
  }
}

float least_chroma_step(const EncoderSettings& settings, const FrameRecord& record) {
  return settings.match_chroma ? h264_step(record.qp, true) : 0;
}

}  // namespace wzvc
