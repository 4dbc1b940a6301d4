#include "codec/encoder/residual_rates.h"

#include <algorithm>

#include "codec/encoder/rate_estimate.h"
#include "codec/encoder/residual_weights.h"
#include "transform/dct.h"
#include "transform/index_counts.h"

namespace wzvc {
namespace {

/// What losing a frame is taken to cost, in frames of its own size.
constexpr float kLossPrice = 4;
/// A loss in a forward frame lasts until the next key frame: this many frames, as a rule.
constexpr float kForwardReach = 60;
/// Hardly any word needs more than this times its rough count, plus kSureBits.
constexpr float kSureFactor = 1.15F;
constexpr float kSureBits = 40;
constexpr size_t kStageCheckBits = 8;

/// Of `count` bits of which `ones` are set.
float entropy_of(float ones, float count) {
  ones = std::min(ones, count / 2);
  if (ones <= 0) return 0;
  return ones * exact::log2(count / ones) + (count - ones) * exact::log2(count / (count - ones));
}

/// Lowest bit plane first, so the first tells where an index is odd, and the second its sign.
float rough_bits(const SizeCounts& sizes, int shift, float count) {
  const auto at_least = [&](int octave) {
    const int last = static_cast<int>(sizes.size()) - 1;
    return static_cast<float>(sizes[std::min(octave, last)]) /
           static_cast<float>(1 << std::max(octave - last, 0));
  };
  if (shift == 0) return entropy_of(at_least(0) - at_least(1) / 2, count);
  if (shift > 1) return entropy_of(at_least(shift - 1), count) * 0.8F;
  const float odd = std::min(at_least(0) - at_least(1) / 2, count / 2);
  return odd + entropy_of(at_least(1) / 2, count - odd);
}

float log_ratio(float a, float b) {
  return exact::log((a + 4) / (b + 4));
}

/// What tells change that a decoder can follow from noise and from new content.
std::array<float, 10> frame_features(const QuantisedFrame& frame,
                                     std::span<const SizeCounts> luma) {
  const ChangeSums sums =
      sum_changes(frame.indices[0], frame.before.whole[0], frame.after.whole[0]);
  const auto nonzero = [&](int first, int end) {
    int sum = 0;
    for (int band = first; band < end; ++band) sum += luma[band][0];
    return static_cast<float>(sum) / static_cast<float>(end - first);
  };
  const auto blocks = static_cast<float>(frame.indices[0].band_size());
  const float step = frame.layout.quantiser({0, 0}).step;
  return {log_ratio(sums.changed_blocks, blocks) / 2 + 1,
          log_ratio(sums.dc, sums.changed_blocks),
          2 * log_ratio(sums.slopes, sums.dc),
          log_ratio(nonzero(3, 6), nonzero(1, 3)),
          log_ratio(nonzero(6, kBandCount), nonzero(3, 6)) + 1,
          2 * log_ratio(sums.dc_roughness, sums.dc),
          2 * std::abs(sums.signed_dc) / (sums.dc + 20),
          log_ratio(sums.texture / step, sums.slopes) - 1,
          frame.record.is_forward() ? 0 : log_ratio(sums.dc_between / step, sums.dc) - 1,
          frame.record.is_forward() ? 0 : log_ratio(sums.slopes_between / step, sums.slopes) - 1};
}

}  // namespace

std::vector<ResidualWord> describe_words(const QuantisedFrame& frame) {
  std::vector<SizeCounts> sizes;
  for (const Indices& plane : frame.indices) {
    for (int band = 0; band < kBandCount; ++band) sizes.push_back(count_sizes(plane[band]));
  }
  const auto of_frame = frame_features(frame, sizes);
  const FrameRecord& record = frame.record;
  const auto flag = [](bool is_set) { return is_set ? 1.0F : 0.0F; };
  std::vector<ResidualWord> words;
  for (const Stage& stage : frame.layout.stages()) {
    for (const BandSet& set : stage.sets) {
      float first_bits = 0;
      for (size_t plane = 0; plane < set.words.size(); ++plane) {
        const auto [shift, width] = set.bit_planes[plane];
        float bits = 0;
        for (int k = 0; k < width; ++k) {
          for (const BandId id : set.bands) {
            bits += rough_bits(sizes[id.plane * kBandCount + id.band], shift + k,
                               static_cast<float>(set.band_size));
          }
        }
        if (plane == 0) first_bits = bits;
        const BandId id = set.bands[0];
        const auto size = static_cast<float>(set.band_size * set.bands.size());
        for (const Word& word : set.words[plane]) {
          // Change is seldom spread evenly over the words of a long band set.
          const float share = std::min(static_cast<float>(word.shape.length) / size *
                                           (set.words[plane].size() > 1 ? 1.5F : 1),
                                       1.0F);
          ResidualWord& next = words.emplace_back(ResidualWord{
              word,
              {bits * share + 12,
               {exact::log(bits * share + 2) / 2 - 2, log_ratio(bits, size) / 2 + 1.5F,
                log_ratio(bits, first_bits) / 2, flag(shift == 0), flag(shift == 1),
                flag(plane + 1 == set.words.size()),
                static_cast<float>(std::min(set.bits, 7)) / 3 - 1, exact::log(1.0F + id.band) - 1,
                flag(id.plane > 0), flag(record.is_forward()), flag(frame.header.is_low_delay()),
                exact::log(static_cast<float>(record.number - record.references[0])) / 2,
                2 * exact::log(frame.layout.quantiser(id).step /
                               h264_step(record.qp, id.plane > 0)) -
                    1,
                static_cast<float>(record.qp - 28) / 8}}});
          std::ranges::copy(of_frame, next.evidence.features.end() - of_frame.size());
        }
      }
    }
  }
  return words;
}

std::vector<size_t> residual_rates(const QuantisedFrame& frame, double margin) {
  const std::vector<ResidualWord> words = describe_words(frame);
  std::vector<CountBelief> beliefs;
  beliefs.reserve(words.size());
  float frame_bits = 300;
  for (const ResidualWord& word : words) {
    frame_bits += beliefs.emplace_back(kResidualNeeds(word.evidence)).enough(0);
  }
  // Every frame between this one's references depends on it.
  const std::vector<int64_t>& references = frame.record.references;
  const float reach = frame.record.is_forward()
                          ? kForwardReach
                          : static_cast<float>(references[1] - references[0] - 1);
  std::vector<size_t> bits(frame.layout.segment_count());
  for (size_t k = 0; k < words.size(); ++k) {
    const float sure = kSureFactor * words[k].evidence.rough_count + kSureBits;
    const float own = std::min(beliefs[k].best_guess(kLossPrice * reach * frame_bits),
                               std::max(sure, beliefs[k].enough(3)));
    bits[words[k].word.segment] = bits_to_send(frame.header, words[k].word, "polar", own, margin);
  }
  for (const Stage& stage : frame.layout.stages()) {
    if (stage.has_words()) bits[stage.check_segment] = kStageCheckBits;
  }
  return bits;
}

}  // namespace wzvc
