#pragma once

#include "codec/entropy/index_contexts.h"
#include "learning/small_model.h"

namespace wzvc {
namespace embedded {
std::string_view entropy_coder_weights_2();
std::string_view entropy_coder_8x8_weights_3();
std::string_view entropy_coder_high_bands_weights_3();
}  // namespace embedded

/// A file under learning/weights/format-N, which `wzlab fit-indices` fits.
template <Domain kDomain>
struct EntropyCoderFile {
  using Table = std::array<KindWeights, entropy::Kinds(kDomain).total>;

  Table with_references;
  Table without_references;
};

struct EntropyCoderWeights {
  IndexWeights with_references;
  IndexWeights without_references;
};

/// The weights that code a frame with this layout. Those of a released format cannot change.
inline EntropyCoderWeights entropy_coder_weights(const FrameLayout& layout) {
  const auto tables_of = [](const auto& file) {
    return EntropyCoderWeights{file.with_references, file.without_references};
  };
  if (layout.domain() == Domain::kDct8x8) {
    return tables_of(
        embedded_model<EntropyCoderFile<Domain::kDct8x8>>(embedded::entropy_coder_8x8_weights_3()));
  }
  return tables_of(
      embedded_model<EntropyCoderFile<Domain::kDct4x4>>(embedded::entropy_coder_weights_2()));
}

using HighBandWeights = EntropyCoderFile<Domain::kDct8x8>::Table;

/// The weights that code a frame for a reader that has kLowLumaBands.
inline IndexWeights high_band_weights() {
  return embedded_model<HighBandWeights>(embedded::entropy_coder_high_bands_weights_3());
}

}  // namespace wzvc
