#include "codec/encoder/quantisation_matrix.h"

namespace wzvc {

void choose_matrices(const EncoderSettings&, CodingHeader&) {}

float least_chroma_step(const EncoderSettings&, const FrameRecord&) {
  return 0;
}

}  // namespace wzvc
