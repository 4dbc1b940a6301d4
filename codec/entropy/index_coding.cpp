#include "codec/entropy/index_coding.h"

#include "codec/entropy/binary_coder.h"
#include "codec/entropy/index_weights.h"
#include "codec/entropy/index_writer.h"

namespace wzvc {
namespace {

std::vector<Indices> decode(entropy::Reader reader, const IndexSurroundings& frame,
                            const std::vector<Indices>& earlier = {},
                            const KnownBands& known = {}) {
  std::vector<Indices> indices = frame.layout.make_planes<int16_t>();
  for (size_t plane = 0; plane < indices.size(); ++plane) {
    for (int band = 0; band < known[plane]; ++band) {
      std::ranges::copy(earlier[plane][band], indices[plane][band].begin());
    }
  }
  IndexWalk<entropy::Reader>::run(frame, indices, reader, known);
  if (!reader.is_at_end()) fail<DamageError>("frame {} has bytes to spare", frame.record.number);
  return indices;
}

IndexWeights weights_after(const KnownBands& known, const FrameLayout& layout) {
  if (layout.domain() == Domain::kDct8x8 && known == kLowLumaBands) return high_band_weights();
  return entropy_coder_weights(layout).without_references;
}

}  // namespace

Bytes encode_indices(const IndexSurroundings& frame, const std::vector<Indices>& indices) {
  return write_indices(entropy::Writer(entropy_coder_weights(frame.layout).with_references), frame,
                       indices);
}

std::vector<Indices> decode_indices(const IndexSurroundings& frame, ByteSpan bytes) {
  return decode({entropy_coder_weights(frame.layout).with_references, bytes}, frame);
}

Bytes encode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices) {
  const ReconstructedReference zeros = zero_reference(layout);
  return write_indices(entropy::Writer(weights_after({}, layout)), {record, layout, zeros, zeros},
                       indices);
}

std::vector<Indices> decode_indices_alone(const FrameRecord& record, const FrameLayout& layout,
                                          ByteSpan bytes) {
  const ReconstructedReference zeros = zero_reference(layout);
  return decode({weights_after({}, layout), bytes}, {record, layout, zeros, zeros});
}

Bytes encode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                           const std::vector<Indices>& indices, const KnownBands& known,
                           bool are_right) {
  const ReconstructedReference zeros = zero_reference(layout);
  const KnownBands left_out = are_right ? known : KnownBands();
  entropy::Writer writer(weights_after(left_out, layout));
  writer.code_evenly(are_right);
  return write_indices(std::move(writer), {record, layout, zeros, zeros}, indices, left_out);
}

std::vector<Indices> decode_later_indices(const FrameRecord& record, const FrameLayout& layout,
                                          const std::vector<Indices>& earlier,
                                          const KnownBands& known, ByteSpan bytes) {
  const ReconstructedReference zeros = zero_reference(layout);
  entropy::Reader reader({}, bytes);
  const KnownBands left_out = reader.code_evenly(false) ? known : KnownBands();
  reader.set_weights(weights_after(left_out, layout));
  return decode(reader, {record, layout, zeros, zeros}, earlier, left_out);
}

}  // namespace wzvc
