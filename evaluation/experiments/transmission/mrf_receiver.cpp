#include "evaluation/experiments/transmission/mrf_receiver.h"

#include <utility>

#include "sideinfo/prediction/block_matching.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr int kSearchRange = 12;
using PlaneWeights = std::array<FieldWeights, kCodeBlocksAtOnce>;

Displacement best_match(const PaddedPlane& picture, const PaddedPlane& earlier, int x, int y) {
  const auto difference = [&](int dx, int dy) {
    return block_difference(picture.at(x, y), earlier.at(x + dx, y + dy), picture.stride(),
                            kLargeBlock);
  };
  Displacement best;
  uint32_t least = difference(0, 0);
  for (int dy = -kSearchRange; dy <= kSearchRange; ++dy) {
    for (int dx = -kSearchRange; dx <= kSearchRange; ++dx) {
      if (const uint32_t cost = difference(dx, dy); cost < least) {
        least = cost;
        best = {dx, dy};
      }
    }
  }
  return best;
}

void add(const LlrPicture& from, LlrPicture& to) {
  for (size_t i = 0; i < from.size(); ++i) to[i] += from[i];
}

/// Adds one pixel's weighted spins to another's LLRs.
void add_temporal(const PlaneWeights& weights, const float* spins, float* llrs) {
  std::array<float, kCodeBlocksAtOnce> sums;  // A copy, so that aliasing cannot stop vectorisation.
  for (size_t k = 0; k < kCodeBlocksAtOnce; ++k) sums[k] = llrs[k] + weights[k].temporal * spins[k];
  std::ranges::copy(sums, llrs);
}

/// Adds the spatial extrinsic LLRs to the temporal ones.
void finish_field(const PlaneWeights& weights, const LlrPicture& spins, FieldPicture& picture) {
  picture.from_source.resize(spins.size());
  sum_neighbours(
      {.row_length = static_cast<size_t>(picture.decisions.width), .planes = kCodeBlocksAtOnce},
      spins, picture.from_source);
  float* llrs = picture.from_source.data();
  const float* temporal = picture.temporal.data();
  for (size_t i = 0; i < spins.size(); i += kCodeBlocksAtOnce) {
    std::array<float, kCodeBlocksAtOnce> sums;
    for (size_t k = 0; k < kCodeBlocksAtOnce; ++k) {
      sums[k] = weights[k].spatial * llrs[i + k] + temporal[i + k];
    }
    std::ranges::copy(sums, llrs + i);
  }
}

LlrPicture start_field(FieldPicture& picture) {
  picture.temporal.assign(picture.from_channel.size(), 0);
  LlrPicture spins(picture.from_channel.size());
  to_spins(picture.from_channel, spins);
  return spins;
}

void update_decisions(FieldPicture& picture, const ReceivedPicture& received) {
  picture.decisions =
      decide_picture(picture.from_channel, picture.from_source, received.width, received.height);
}

}  // namespace

Plane decide_picture(const LlrPicture& a, const LlrPicture& b, int width, int height) {
  Plane picture(width, height);
  for (size_t i = 0; i < picture.size(); ++i) {
    unsigned pixel = 0;
    for (size_t k = 0; k < kCodeBlocksAtOnce; ++k) {
      pixel |=
          static_cast<unsigned>(a[i * kCodeBlocksAtOnce + k] + b[i * kCodeBlocksAtOnce + k] < 0)
          << k;
    }
    picture.values[i] = pixel;
  }
  return picture;
}

std::vector<uint32_t> find_temporal_neighbours(const Plane& picture, const Plane& earlier) {
  const PaddedPlane padded(picture, kSearchRange + kLargeBlock);
  const PaddedPlane padded_earlier(earlier, kSearchRange + kLargeBlock);
  std::vector<uint32_t> neighbours(picture.size());
  for (int top = 0; top < picture.height; top += kLargeBlock) {
    for (int left = 0; left < picture.width; left += kLargeBlock) {
      const Displacement motion = best_match(padded, padded_earlier, left, top);
      for (int y = top; y < std::min(top + kLargeBlock, picture.height); ++y) {
        for (int x = left; x < std::min(left + kLargeBlock, picture.width); ++x) {
          neighbours[y * picture.width + x] =
              &earlier.clamped(x + motion.x, y + motion.y) - earlier.row(0);
        }
      }
    }
  }
  return neighbours;
}

void decode_field(Neighbourhood neighbourhood, FieldPicture& current, FieldPicture* earlier) {
  const LlrPicture spins = start_field(current);
  if (earlier == nullptr || !neighbourhood.temporal) {
    neighbourhood.temporal = false;
    finish_field(estimate_field_weights(current.decisions, {}, neighbourhood), spins, current);
    return;
  }
  const std::vector<uint32_t> neighbours =
      find_temporal_neighbours(current.decisions, earlier->decisions);
  Plane moved(current.decisions.width, current.decisions.height);
  for (size_t i = 0; i < neighbours.size(); ++i)
    moved.values[i] = earlier->decisions.values[neighbours[i]];
  const PlaneWeights weights = estimate_field_weights(current.decisions, moved, neighbourhood);

  // Each link of the field carries a message both ways. An earlier pixel may have several or none.
  const LlrPicture earlier_spins = start_field(*earlier);
  for (size_t i = 0; i < neighbours.size(); ++i) {
    const size_t here = i * kCodeBlocksAtOnce;
    const size_t there = neighbours[i] * kCodeBlocksAtOnce;
    add_temporal(weights, &earlier_spins[there], &current.temporal[here]);
    add_temporal(weights, &spins[here], &earlier->temporal[there]);
  }
  finish_field(weights, spins, current);
  finish_field(weights, earlier_spins, *earlier);
}

MrfReceiver::MrfReceiver(ReceiverOptions options) : options_(std::move(options)) {
  if (options_.iterations < 1) fail("iterations must be 1 or more, not {}", options_.iterations);
}

void MrfReceiver::decode_channel(const ReceivedPicture& received, FieldPicture& picture) {
  picture.from_channel.resize(picture.from_source.size());
  run_llr_bcjr(received.code_blocks(), picture.from_source, picture.from_channel, scratch_);
  update_decisions(picture, received);
}

std::optional<Plane> MrfReceiver::receive(std::shared_ptr<const ReceivedPicture> picture) {
  const auto earlier = std::exchange(received_, std::move(picture));
  const Neighbourhood neighbourhood = options_.neighbourhood;
  const bool paired = earlier && neighbourhood.temporal;
  std::swap(current_, earlier_);
  std::swap(buffered_, earlier_.temporal);
  current_.from_source.assign(received_->systematic.size(), 0);
  if (paired) earlier_.from_source = current_.from_source;

  for (int iteration = 0; iteration < options_.iterations; ++iteration) {
    decode_channel(*received_, current_);
    if (!neighbourhood.spatial && !neighbourhood.temporal) break;
    if (paired) decode_channel(*earlier, earlier_);
    decode_field(neighbourhood, current_, paired ? &earlier_ : nullptr);
    if (paired) add(buffered_, earlier_.from_source);
    if (options_.observe) options_.observe(current_);
  }
  update_decisions(current_, *received_);
  if (!earlier) return std::nullopt;
  if (paired) update_decisions(earlier_, *earlier);
  return earlier_.decisions;
}

}  // namespace wzvc
