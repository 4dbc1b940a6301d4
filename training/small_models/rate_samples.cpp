#include "training/small_models/rate_samples.h"

#include "codec/decoder/decoder_settings.h"
#include "codec/decoder/frame/frame_decoder.h"
#include "codec/encoder/coding_header.h"
#include "codec/encoder/key_encoder.h"
#include "codec/frame/padding.h"
#include "codec/frame/syndromes.h"

namespace wzvc {
namespace {

/// Answers every request, and notes how far each syndrome buffer has been read.
class MeteredChannel : public FrameChannel {
 public:
  explicit MeteredChannel(StoredFrame frame)
      : frame_(std::move(frame)), read_(frame_.syndrome_buffer_count()) {}

  Bits header(size_t length) override {
    return fetch(std::array{Request{kHeaderBuffer, read_[kHeaderBuffer], length}});
  }
  Bits fetch(std::span<const Request> requests) override {
    for (const Request& request : requests) read_[request.syndrome_buffer] += request.count;
    return frame_.answer(requests);
  }
  size_t bits_read(size_t syndrome_buffer) const { return read_[syndrome_buffer]; }

 private:
  StoredFrame frame_;
  std::vector<size_t> read_;
};

/// One GOP on its way through encoder and decoder at once.
struct Trial {
  CodingHeader header;
  DecoderSettings decoder = {};
  std::vector<Frame> originals = {};
  std::vector<Frame> decoded = {};
  std::vector<RateSample> samples = {};
  std::vector<ReconstructedReference> references = {};

  void code_frame(const FrameRecord& record) {
    const int64_t number = record.number;
    const int64_t before = record.references[0];
    const int64_t after = record.references[1];
    const ReconstructedReference zero_motion =
        zero_motion_prediction(blend_of(header, record), references[before], references[after]);
    const FrameBands values = to_bands(originals[number], header.domain);
    FrameLayout layout(header, record);
    const std::vector<Indices> indices = layout.quantise_frame(values, zero_motion.bands);
    layout.fit_indices(indices, 0);
    MeteredChannel channel(StoredFrame(encode_syndromes(header, layout, indices, {})));
    const FrameTask task = {
        .header = &header,
        .settings = &decoder,
        .revision = &find_revision(decoder, header),
        .record = &record,
        .references = {&decoded[before], &decoded[after], static_cast<int>(number - before),
                       static_cast<int>(after - number)},
        .zero_motion = &zero_motion.bands};
    decoded[number] = decode_frame(task, channel).picture;
    for (const CodeBlockFeatures& code_block :
         measure_code_blocks({header, layout, record, originals, 0, decoded.front(), decoded.back(),
                              values, zero_motion.bands, indices})) {
      samples.push_back({code_block, static_cast<float>(channel.bits_read(
                                         code_block.code_block.syndrome_buffer))});
    }
    references[number] = reconstructed_reference(zero_motion, indices, layout, header.residual);
  }
};

}  // namespace

std::vector<RateSample> sample_rates(const Settings& settings, const VideoFormat& video,
                                     std::span<const Frame> frames) {
  Settings no_feedback = settings;
  no_feedback.encoder.feedback = false;
  Trial trial = {make_header(no_feedback, video).coding};
  trial.decoder = choose_settings({settings.encoder.format, trial.header});
  trial.decoder.frame_check = false;  // Each code block must stand alone.
  for (const Frame& frame : frames) trial.originals.push_back(pad_frame(frame, trial.header));
  trial.decoded.resize(frames.size());
  KeyEncoder keys(trial.header, settings.encoder);
  keys.encode(trial.originals.front(), trial.header.key_qp, trial.decoded.front());
  float bits =
      8 * keys.encode(trial.originals.back(), trial.header.key_qp, trial.decoded.back()).size();

  trial.references.resize(frames.size());
  trial.references.front() = reconstructed_reference(trial.decoded.front(), trial.header);
  trial.references.back() = reconstructed_reference(trial.decoded.back(), trial.header);
  const int length = static_cast<int>(frames.size()) - 1;
  for (const FrameRecord& record : plan_mini_gop(trial.header, 1, length, FrameKind::kKey)) {
    if (record.kind == FrameKind::kWynerZiv) trial.code_frame(record);
  }
  for (const RateSample& sample : trial.samples) bits += sample.needed;
  for (size_t k = 0; k < trial.samples.size(); ++k) {
    RateSample& sample = trial.samples[k];
    sample.usual_bits = bits / trial.samples.size();
    for (const RateSample& lost : std::span(trial.samples).subspan(k, sample.features.dependants)) {
      sample.stake += 1 + lost.needed / sample.usual_bits;
    }
  }
  return std::move(trial.samples);
}

}  // namespace wzvc
