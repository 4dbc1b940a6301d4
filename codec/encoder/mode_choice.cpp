#include "codec/encoder/mode_choice.h"

#include "codec/encoder/frame_encoder.h"
#include "codec/format/index_coding.h"

namespace wzvc {

Bytes encode_without_feedback(const QuantisedFrame& frame, bool is_needed, double margin) {
  Bytes coded = encode_indices({frame.record, frame.layout, frame.before, frame.after}, frame.indices);
  // One lost word would spoil every frame that is coded against this one.
  if (is_needed || getenv("NOSYN")) return coded;
  const std::vector<size_t> limits = residual_rates(frame, margin);
  size_t size = 0;
  for (const size_t bits : limits) size += 1 + (bits + 7) / 8;
  if (size >= coded.size()) return coded;
  Bytes syndromes = encode_segments(frame.header, frame.layout, frame.indices, limits);
  syndromes.insert(syndromes.begin(), 0);
  return syndromes;
}

}  // namespace wzvc
