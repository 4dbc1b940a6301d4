#include "evaluation/experiments/rate_fit.h"

#include "codec/decoder/decoder_settings.h"
#include "codec/decoder/frame_decoder.h"
#include "codec/encoder/frame_encoder.h"
#include "codec/encoder/key_encoder.h"
#include "codec/encoder/sequence_encoder.h"
#include "support/random.h"

namespace wzvc {
namespace {

/// Answers every request, and notes how far each string has been read.
class MeteredChannel : public FrameChannel {
 public:
  explicit MeteredChannel(Bytes bytes) : frame_(std::move(bytes)), read_(frame_.string_count()) {}

  Bits header(size_t length) override {
    return fetch(std::array{Request{kHeaderString, 0, length}});
  }
  Bits fetch(std::span<const Request> requests) override {
    for (const Request& request : requests) read_[request.string] += request.count;
    return frame_.answer(requests);
  }
  size_t bits_read(size_t string) const { return read_[string]; }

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

  void code_span(const Span& span) {
    if (!span.has_inside()) return;
    const int middle = span.middle();
    const FrameBands offset = middle_offset(span);
    const FrameBands values = to_bands(originals[middle], header.domain);
    FrameLayout layout(header, span.depth);
    const std::vector<Indices> indices = layout.quantise_frame(values, offset);
    MeteredChannel channel(encode_strings(header, layout, indices, {}));
    const FrameTask task = {.header = &header,
                            .settings = &decoder,
                            .depth = span.depth,
                            .references = {&decoded[span.first], &decoded[span.last],
                                           middle - span.first, span.last - middle},
                            .offset = &offset};
    decoded[middle] = decode_frame(task, channel).picture;
    for (const WordFeatures& word : measure_words(
             {header, layout, span, originals, decoded.front(), decoded.back(), values, indices})) {
      samples.push_back({word, static_cast<float>(channel.bits_read(word.word.string))});
    }
    const FrameBands anchor = middle_anchor(offset, indices, layout, header.residual);
    code_span(span.earlier_half(anchor));
    code_span(span.later_half(anchor));
  }
};

constexpr int kSteps = 3000;
constexpr int kBatch = 512;
constexpr float kFirstStepSize = 0.02F;
/// A few clips must speak for all video, so the weights are kept small.
constexpr float kWeightDecay = 0.04F;
/// A failure is a step, which has no slope. Its convex stand-in is softplus(shortfall / this),
/// where the shortfall is the logarithm of the bits needed over those sent.
constexpr float kSoftness = 0.05F;

std::vector<float*> parameters_of(RateModel& model) {
  std::vector<float*> all = {&model.bias};
  for (RateModel::Unit& unit : model.units) {
    all.insert(all.end(), {&unit.output, &unit.bias});
    for (float& weight : unit.weights) all.push_back(&weight);
  }
  return all;
}

void add_gradient(const RateModel& model, const RateSample& sample, float failure_price,
                  RateModel& gradient) {
  const WordFeatures& word = sample.features;
  const float sent = model.bits_for(word);
  const float risk = exact::sigmoid(exact::log(sample.needed / sent) / kSoftness);
  // Of the loss, by the logarithm of the bits sent.
  const float slope = sent / sample.usual_bits - failure_price * sample.stake * risk / kSoftness;
  gradient.bias += slope;
  for (size_t u = 0; u < model.units.size(); ++u) {
    const float activation = model.units[u].activation(word.clues);
    const float room = std::max(1 - activation * activation, 0.0F);
    const float inner = slope * model.units[u].output * room * std::sqrt(room);
    RateModel::Unit& unit = gradient.units[u];
    unit.output += slope * activation;
    unit.bias += inner;
    for (size_t k = 0; k < kRateClues; ++k) unit.weights[k] += inner * word.clues[k];
  }
}

}  // namespace

std::vector<RateSample> sample_rates(const Settings& settings, const VideoFormat& video,
                                     std::span<const Frame> frames) {
  Settings one_way = settings;
  one_way.encoder.feedback = false;
  Trial trial = {SequenceEncoder(one_way, video, 1, {}).header()};
  trial.decoder = choose_settings({trial.header, std::nullopt});
  trial.decoder.frame_check = false;  // Each word must stand alone.
  for (const Frame& frame : frames) trial.originals.push_back(pad_frame(frame, trial.header));
  trial.decoded.resize(frames.size());
  KeyEncoder keys(trial.header, settings.encoder.key_speed, settings.encoder.key_options);
  keys.encode(trial.originals.front(), trial.decoded.front());
  float bits = 8 * keys.encode(trial.originals.back(), trial.decoded.back()).size();

  const FrameBands first = key_anchor(trial.decoded.front(), trial.header);
  const FrameBands last = key_anchor(trial.decoded.back(), trial.header);
  trial.code_span({0, static_cast<int>(frames.size()) - 1, 0, &first, &last});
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

/// By Adam (Kingma and Ba, 2015), with a step size that falls to nothing.
RateModel fit_rate_model(std::span<const RateSample> samples, float failure_price, uint64_t seed) {
  Random random(seed);
  RateModel model;
  RateModel gradient;
  const std::vector<float*> values = parameters_of(model);
  const std::vector<float*> slopes = parameters_of(gradient);
  for (float* value : values) *value = static_cast<float>(0.1 * random.normal());
  std::vector<float> means(values.size());
  std::vector<float> squares(values.size(), 1);
  for (int step = 0; step < kSteps; ++step) {
    gradient = {};
    for (int k = 0; k < kBatch; ++k) {
      add_gradient(model, samples[random.below(samples.size())], failure_price, gradient);
    }
    const float size = kFirstStepSize * (kSteps - step) / kSteps;
    for (size_t k = 0; k < values.size(); ++k) {
      const float decay = values[k] == &model.bias ? 0 : kWeightDecay * *values[k];
      const float slope = *slopes[k] / kBatch + decay;
      means[k] += 0.1F * (slope - means[k]);
      squares[k] += 0.01F * (slope * slope - squares[k]);
      *values[k] -= size * means[k] / (std::sqrt(squares[k]) + 1e-8F);
    }
  }
  return model;
}

}  // namespace wzvc
