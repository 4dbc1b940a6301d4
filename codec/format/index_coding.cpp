#include "codec/format/index_coding.h"

#include "codec/format/binary_coder.h"
#include "codec/format/index_weights.h"
#include "codec/format/index_writer.h"

namespace wzvc {
namespace {

std::vector<Indices> decode(index_code::Reader reader, const IndexSurroundings& frame,
                            const std::vector<Indices>& earlier = {},
                            const KnownBands& known = {}) {
  std::vector<Indices> indices = frame.layout.make_planes<int16_t>();
  for (size_t plane = 0; plane < indices.size(); ++plane) {
    for (int band = 0; band < known[plane]; ++band) {
      std::ranges::copy(earlier[plane][band], indices[plane][band].begin());
    }
  }
  IndexWalk<index_code::Reader>::run(frame, indices, reader, known);
  if (!reader.is_at_end()) fail<DamageError>("frame {} has bytes to spare", frame.record.number);
  return indices;
}

}  // namespace

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices) {
  return write_indices(kIndexWeights, frame, indices);
}

std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes) {
  return decode({kIndexWeights, bytes}, frame);
}

Bytes encode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices) {
  const EncoderReference zeros = zero_reference(layout);
  return write_indices(kIndexWeightsAlone, {record, layout, zeros, zeros}, indices);
}

std::vector<Indices> decode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                                          ByteSpan bytes) {
  const EncoderReference zeros = zero_reference(layout);
  return decode({kIndexWeightsAlone, bytes}, {record, layout, zeros, zeros});
}

Bytes encode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices, const KnownBands& known,
                           bool are_right) {
  const EncoderReference zeros = zero_reference(layout);
  index_code::Writer writer(kIndexWeightsAlone);
  writer.code_evenly(are_right);
  IndexWalk<index_code::Writer>::run({record, layout, zeros, zeros}, indices, writer,
                                     are_right ? known : KnownBands());
  return writer.finish();
}

std::vector<Indices> decode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                                          const std::vector<Indices>& earlier,
                                          const KnownBands& known, ByteSpan bytes) {
  const EncoderReference zeros = zero_reference(layout);
  index_code::Reader reader(kIndexWeightsAlone, bytes);
  const bool are_right = reader.code_evenly(false);
  return decode(reader, {record, layout, zeros, zeros}, earlier, are_right ? known : KnownBands());
}

}  // namespace wzvc
