#include "learning/network.h"

#include <algorithm>
#include <array>
#include <bit>

#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "learning/network.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

void compand_values(const float* in, size_t count, float* out) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const auto x = hn::LoadU(d, in + i);
    hn::StoreU(hn::CopySign(exact_log(d, hn::Abs(x) + hn::Set(d, 1)), x), d, out + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

// Tall grids go through in strips, which bounds the memory.
constexpr int kStripRows = 72;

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
  for (size_t k = 1; k < layers.size(); ++k) {
    if (layers[k].inputs != layers[k - 1].outputs) return false;
    if (k % 2 == 0 && layers[k].outputs != layers[0].outputs) return false;
  }
  return true;
}

Activations to_strip(const Features& features, int top, int bottom, int channels) {
  const Channels& planes = features.planes;
  Activations strip(planes.width, bottom - top, channels);
  std::array<Pooled<float>, 2> flat;
  const auto rows = [&](int channel) -> const float* {
    if (channel < planes.count) return &planes[channel][top * planes.width];
    flat[channel % 2].assign(strip.width * strip.height,
                             channel < channels ? features.constants[channel - planes.count] : 0);
    return flat[channel % 2].data();
  };
  for (int c = 0; c < channels; c += 2) strip.write(c / 2, rows(c), rows(c + 1));
  return strip;
}

}  // namespace

HWY_EXPORT(compand_values);

void compand(std::span<const float> values, std::span<float> companded) {
  HWY_DYNAMIC_DISPATCH(compand_values)(values.data(), values.size(), companded.data());
}

Network::Network(std::string_view weights) {
  while (!weights.empty()) {
    layers_.push_back(take_layer(weights));
    reach_ += layers_.back().side / 2;
  }
  if (!layers_fit(layers_)) fail("the layers in the weights file make no residual network");
}

Channels Network::run(const Features& features) const {
  const Channels& planes = features.planes;
  const int inputs = planes.count + static_cast<int>(features.constants.size());
  if (inputs != layers_.front().inputs) {
    fail("the weights expect {} features, not {}; train them again with scripts/train",
         layers_.front().inputs, inputs);
  }
  Channels result(layers_.back().outputs, planes.width, planes.height, Uninitialised());
  for (int first = 0; first < planes.height; first += kStripRows) {
    const int last = std::min(first + kStripRows, planes.height);
    const int top = std::max(first - reach_, 0);
    const int bottom = std::min(last + reach_, planes.height);
    const Activations strip = run_strip(to_strip(features, top, bottom, inputs));
    for (int c = 0; c < result.count; ++c) {
      strip.read(c, first - top, last - first, &result[c][first * planes.width]);
    }
  }
  return result;
}

Activations Network::run_strip(const Activations& input) const {
  Activations trunk(input.width, input.height, layers_.front().outputs);
  Activations other(input.width, input.height,
                    std::ranges::max_element(layers_, {}, &Layer::outputs)->outputs);
  convolve(layers_.front(), input, Finish::kStore, trunk);
  for (size_t k = 1; k + 1 < layers_.size(); k += 2) {
    convolve(layers_[k], trunk, Finish::kRectify, other);
    convolve(layers_[k + 1], other, Finish::kAdd, trunk);
  }
  convolve(layers_.back(), trunk, Finish::kStore, other);
  return other;
}

}  // namespace wzvc
#endif
