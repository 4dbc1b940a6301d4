#include "codec/format/index_coding.h"

#include "codec/format/binary_coder.h"
#include "codec/format/index_weights.h"
#include "codec/format/index_writer.h"

namespace wzvc {
namespace {

std::vector<Indices> decode(const IndexWeights& weights, const IndexSurroundings& frame,
                            ByteSpan bytes) {
  std::vector<Indices> indices = frame.layout.make_planes<int16_t>();
  index_code::Reader reader(weights, bytes);
  IndexWalk<index_code::Reader>::run(frame, indices, reader);
  if (!reader.is_at_end()) fail<DamageError>("frame {} has bytes to spare", frame.record.number);
  return indices;
}

}  // namespace

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices) {
  return write_indices(kIndexWeights, frame, indices);
}

std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes) {
  return decode(kIndexWeights, frame, bytes);
}

Bytes encode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices) {
  const EncoderReference zeros = zero_reference(layout);
  return write_indices(kIndexWeightsAlone, {record, layout, zeros, zeros}, indices);
}

std::vector<Indices> decode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                                          ByteSpan bytes) {
  const EncoderReference zeros = zero_reference(layout);
  return decode(kIndexWeightsAlone, {record, layout, zeros, zeros}, bytes);
}

}  // namespace wzvc
