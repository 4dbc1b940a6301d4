#pragma once

#include <memory>

#include "codec/format/header.h"

struct AVCodecContext;

namespace wzvc {

/// Decodes H.264 key frames with libavcodec.
class KeyDecoder {
 public:
  explicit KeyDecoder(const CodingHeader& header);

  /// Returns the padded picture. Throws DamageError if the slice is not what the header promised.
  Frame decode(ByteSpan slice);

 private:
  const CodingHeader* header_;
  std::unique_ptr<AVCodecContext, void (*)(AVCodecContext*)> context_;
};

/// One H.264 unit with its start code, as in an Annex B file.
Bytes annex_b(ByteSpan unit);
/// The header's SPS and PPS, each with its start code.
Bytes annex_b_parameters(const CodingHeader& header);

}  // namespace wzvc
