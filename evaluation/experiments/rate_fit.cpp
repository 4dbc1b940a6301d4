#include "evaluation/experiments/rate_fit.h"

#include "codec/decoder/decoder_settings.h"
#include "codec/decoder/frame_decoder.h"
#include "codec/encoder/coding_header.h"
#include "codec/encoder/key_encoder.h"
#include "codec/format/padding.h"
#include "codec/format/segments.h"
#include "learning/optimiser.h"

namespace wzvc {
namespace {

/// Answers every request, and notes how far each segment has been read.
class MeteredChannel : public FrameChannel {
 public:
  explicit MeteredChannel(StoredFrame frame)
      : frame_(std::move(frame)), read_(frame_.segment_count()) {}

  Bits header(size_t length) override {
    return fetch(std::array{Request{kHeaderSegment, read_[kHeaderSegment], length}});
  }
  Bits fetch(std::span<const Request> requests) override {
    for (const Request& request : requests) read_[request.segment] += request.count;
    return frame_.answer(requests);
  }
  size_t bits_read(size_t segment) const { return read_[segment]; }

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
  std::vector<EncoderReference> references = {};

  void code_frame(const FrameRecord& record) {
    const int64_t number = record.number;
    const int64_t before = record.references[0];
    const int64_t after = record.references[1];
    const EncoderReference offset =
        frame_offset(blend_of(header, record), references[before], references[after]);
    const FrameBands values = to_bands(originals[number], header.domain);
    FrameLayout layout(header, record);
    const std::vector<Indices> indices = layout.quantise_frame(values, offset.bands);
    layout.fit_indices(indices, 0);
    MeteredChannel channel(
        open_segments(header, record, encode_segments(header, layout, indices, {})));
    const FrameTask task = {
        .header = &header,
        .settings = &decoder,
        .revision = &find_revision(decoder, header),
        .record = &record,
        .references = {&decoded[before], &decoded[after], static_cast<int>(number - before),
                       static_cast<int>(after - number)},
        .offset = &offset.bands};
    decoded[number] = decode_frame(task, channel).picture;
    for (const WordFeatures& word :
         measure_words({header, layout, record, originals, 0, decoded.front(), decoded.back(),
                        values, offset.bands, indices})) {
      samples.push_back({word, static_cast<float>(channel.bits_read(word.word.segment))});
    }
    references[number] = encoder_reference(offset, indices, layout, header.residual);
  }
};

/// A few clips must speak for all video, so the weights are kept small.
constexpr FitSettings kFit = {
    .steps = 3000, .batch = 512, .first_step_size = 0.02F, .weight_decay = 0.04F};
/// A failure is a step, which has no slope. Its convex stand-in is softplus(shortfall / this),
/// where the shortfall is the logarithm of the bits needed over those sent.
constexpr float kSoftness = 0.05F;

/// The derivative of a word's loss by the logarithm of the bits sent.
float loss_slope(const RateSample& sample, float sent, float failure_price) {
  const float risk = exact::sigmoid(exact::log(sample.needed / sent) / kSoftness);
  return sent / sample.usual_bits - failure_price * sample.stake * risk / kSoftness;
}

}  // namespace

std::vector<RateSample> sample_rates(const Settings& settings, const VideoFormat& video,
                                     std::span<const Frame> frames) {
  Settings no_feedback = settings;
  no_feedback.encoder.feedback = false;
  Trial trial = {make_header(no_feedback, video).coding};
  trial.decoder = choose_settings({settings.encoder.format, trial.header});
  trial.decoder.frame_check = false;  // Each word must stand alone.
  for (const Frame& frame : frames) trial.originals.push_back(pad_frame(frame, trial.header));
  trial.decoded.resize(frames.size());
  KeyEncoder keys(trial.header, settings.encoder.key_speed, settings.encoder.key_options);
  keys.encode(trial.originals.front(), trial.header.key_qp, trial.decoded.front());
  float bits =
      8 * keys.encode(trial.originals.back(), trial.header.key_qp, trial.decoded.back()).size();

  trial.references.resize(frames.size());
  trial.references.front() = encoder_reference(trial.decoded.front(), trial.header);
  trial.references.back() = encoder_reference(trial.decoded.back(), trial.header);
  const int length = static_cast<int>(frames.size()) - 1;
  for (const FrameRecord& record : plan_group(trial.header, 1, length, FrameKind::kKey)) {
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

RateModel fit_rate_model(std::span<const RateSample> samples, float failure_price, uint64_t seed) {
  Random random(seed);
  return fit_by_adam<RateModel>(kFit, random, [&](const RateModel& model, RateModel& gradient) {
    const RateSample& sample = samples[random.below(samples.size())];
    const float slope = loss_slope(sample, bits_for(model, sample.features), failure_price);
    model.add_gradient(sample.features.features, slope, gradient);
  });
}

}  // namespace wzvc
