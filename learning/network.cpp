#include "learning/network.h"

#include <algorithm>
#include <atomic>
#include <bit>
#include <optional>

#include "support/error.h"
#include "support/threads/parallel.h"

namespace wzvc {
namespace {

constexpr int kStripPoints = 352;
/// A 3x3 layer reads a row on each side, so strips are not thinner than this.
constexpr int kLeastStripRows = 4;

// Takes a little-endian number off the front of `bytes`.
uint32_t take(std::string_view& bytes, size_t size) {
  if (bytes.size() < size) fail("the weights file is cut short; write it again with scripts/train");
  uint32_t value = 0;
  for (size_t k = 0; k < size; ++k) value |= uint32_t{static_cast<uint8_t>(bytes[k])} << (8 * k);
  bytes.remove_prefix(size);
  return value;
}

std::vector<float> take_values(std::string_view& bytes, size_t count) {
  const auto unit = std::bit_cast<float>(take(bytes, 4));
  std::vector<float> values;
  while (values.size() < count) values.push_back(static_cast<int16_t>(take(bytes, 2)) * unit);
  return values;
}

Layer take_layer(std::string_view& bytes) {
  const size_t side = take(bytes, 2);
  const size_t inputs = take(bytes, 2);
  const size_t outputs = take(bytes, 2);
  if ((side != 1 && side != 3) || outputs == 0 || outputs % kChannelGroup != 0) {
    fail("a layer has a kernel of side {} and {} outputs; it needs 1 or 3, and a multiple of {}",
         side, outputs, kChannelGroup);
  }
  const std::vector<float> biases = take_values(bytes, outputs);
  return {static_cast<int>(side), biases, take_values(bytes, side * side * inputs * outputs)};
}

bool layers_fit(const std::vector<Layer>& layers) {
  if (layers.size() < 2 || layers.size() % 2 != 0) return false;
  if (layers.front().side > 1 || layers.back().side > 1) return false;
  for (size_t k = 1; k < layers.size(); ++k) {
    if (layers[k].inputs != layers[k - 1].outputs) return false;
    if (k % 2 == 0 && (layers[k].outputs != layers[0].outputs || layers[k].side > 1)) return false;
  }
  return true;
}

std::vector<int> planes_in_use(const FeatureSource& features) {
  std::vector<int> planes;
  for (int plane = 0; plane < std::ssize(features.is_zero); ++plane) {
    if (!features.is_zero[plane]) planes.push_back(plane);
  }
  return planes;
}

/// One run of a network. Its layers fall into phases, each from a 3x3 layer up to the next. A strip
/// goes through a phase as soon as it and the strips beside it have been through the one before. So
/// few strips are under way at once, no row is computed twice, and no thread waits for another.
class Evaluation {
 public:
  Evaluation(std::span<const Layer> layers, const FeatureSource& features,
             std::optional<OutputSubset> subset, const std::function<void(const OutputRows&)>& take)
      : features_(features),
        take_(take),
        planes_(planes_in_use(features)),
        first_(layers.front(), planes_, features.constants),
        last_(subset ? thinned_.emplace(layers.back(), *subset) : layers.back()),
        rows_(Network::strip_rows(features.width)),
        strip_count_((features.height + rows_ - 1) / rows_),
        inputs_(strip_count_) {
    pairs_.emplace_back();
    for (size_t k = 1; k + 1 < layers.size(); k += 2) {
      if (layers[k].side > 1) pairs_.emplace_back();
      pairs_.back().push_back(&layers[k]);
    }
    strips_ = std::vector<Strip>(pairs_.size() * strip_count_);
  }

  void run() {
    parallel_for(strip_count_, [&](int index) { advance(0, index); });
  }

 private:
  /// A strip in one phase.
  struct Strip {
    std::optional<Activations> trunk;  // The phase's output.
    std::atomic<int> ready = 0;        // How many of its input strips are finished.
    std::atomic<int> read = 0;         // How many strips have read its output.
  };

  Strip& strip(size_t phase, int index) { return strips_[phase * strip_count_ + index]; }
  int first_near(int index) const { return std::max(index - 1, 0); }
  int end_near(int index) const { return std::min(index + 2, strip_count_); }
  int count_near(int index) const { return end_near(index) - first_near(index); }

  void advance(size_t phase, int index) {
    Activations trunk = phase == 0 ? begin(index) : with_border(phase - 1, index);
    for (const Layer* pair : pairs_[phase]) {
      Activations hidden(trunk.width, trunk.height, pair[0].outputs, Activations::kBare);
      convolve(pair[0], trunk, Finish::kRectify, hidden);
      convolve(pair[1], hidden, Finish::kAdd, trunk);
    }
    if (phase + 1 == pairs_.size()) return end(index, std::move(trunk));
    strip(phase, index).trunk = std::move(trunk);
    for (int near = first_near(index); near < end_near(index); ++near) {
      if (++strip(phase + 1, near).ready == count_near(near)) advance(phase + 1, near);
    }
  }

  Activations begin(int index) {
    const Channels& planes = inputs_[index] =
        features_.rows(index * rows_, std::min((index + 1) * rows_, features_.height));
    const int count = first_.inputs;
    Activations input(planes.width, planes.height, count, Activations::kBare);
    for (int k = 0; k < count; k += 2) {
      // An odd last channel has a partner with no weight.
      input.write(k / 2, planes[planes_[k]].data(),
                  planes[planes_[std::min(k + 1, count - 1)]].data(), features_.companding);
    }
    Activations trunk(planes.width, planes.height, first_.outputs, Activations::kBare);
    convolve(first_, input, Finish::kStore, trunk);
    return trunk;
  }

  Activations with_border(size_t phase, int index) {
    const Activations& own = *strip(phase, index).trunk;
    Activations trunk(own.width, own.height, first_.outputs);
    trunk.copy_rows(own, 0, own.height, 0);
    for (int near = first_near(index); near < end_near(index); ++near) {
      Strip& other = strip(phase, near);
      if (near < index) trunk.copy_rows(*other.trunk, rows_ - 1, 1, -1);
      if (near > index) trunk.copy_rows(*other.trunk, 0, 1, trunk.height);
      if (++other.read == count_near(near)) other.trunk.reset();
    }
    return trunk;
  }

  void end(int index, Activations trunk) {
    Activations outputs(trunk.width, trunk.height, last_.outputs, Activations::kBare);
    convolve(last_, trunk, Finish::kStore, outputs);
    take_({index * rows_, outputs, inputs_[index]});
    inputs_[index] = {};
  }

  const FeatureSource& features_;
  const std::function<void(const OutputRows&)>& take_;
  std::vector<int> planes_;
  Layer first_;  // Reduced to planes_.
  std::optional<Layer> thinned_;
  const Layer& last_;
  std::vector<std::vector<const Layer*>> pairs_;  // For each phase, the first layer of each pair.
  int rows_;
  int strip_count_;
  std::vector<Channels> inputs_;
  std::vector<Strip> strips_;
};

}  // namespace

Network::Network(std::string_view weights) {
  while (!weights.empty()) layers_.push_back(take_layer(weights));
  if (!layers_fit(layers_)) fail("the layers in the weights file make no residual network");
}

int Network::strip_rows(int width) {
  return std::max(kStripPoints / width / 2 * 2, kLeastStripRows);
}

void Network::run(const FeatureSource& features, const std::function<void(const OutputRows&)>& take,
                  std::optional<OutputSubset> subset) const {
  const size_t inputs = features.is_zero.size() + features.constants.size();
  if (std::cmp_not_equal(inputs, layers_.front().inputs)) {
    fail("the weights expect {} features, not {}; train them again with scripts/train",
         layers_.front().inputs, inputs);
  }
  Evaluation(layers_, features, subset, take).run();
}

}  // namespace wzvc
