#include "learning/network.h"

#include <algorithm>
#include <array>
#include <bit>

#include "support/error.h"
#include "support/parallel.h"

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

// Large grids go through in strips, which bounds the memory. Strips overlap, so they are not thin.
constexpr int kStripPoints = 32768;
constexpr int kLeastStripRows = 48;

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
  const size_t size = static_cast<size_t>(strip.width) * strip.height;
  const auto rows = [&](int channel, Pooled<float>& room) -> const float* {
    if (channel >= planes.count) {
      room.assign(size, channel < channels ? features.constants[channel - planes.count] : 0);
      return room.data();
    }
    const std::span<const float> values = planes[channel].subspan(top * planes.width, size);
    if (!features.companded) return values.data();
    room.resize(size);
    compand(values, room);
    return room.data();
  };
  parallel_for((channels + 1) / 2, [&](int pair) {
    std::array<Pooled<float>, 2> room;
    strip.write(pair, rows(2 * pair, room[0]), rows(2 * pair + 1, room[1]));
  });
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

void Network::run(const Features& features,
                  const std::function<void(const OutputRows&)>& take) const {
  const Channels& planes = features.planes;
  const int inputs = planes.count + static_cast<int>(features.constants.size());
  if (inputs != layers_.front().inputs) {
    fail("the weights expect {} features, not {}; train them again with scripts/train",
         layers_.front().inputs, inputs);
  }
  const int rows = std::max(kStripPoints / planes.width, kLeastStripRows);
  for (int first = 0; first < planes.height; first += rows) {
    const int last = std::min(first + rows, planes.height);
    const int top = std::max(first - reach_, 0);
    const int bottom = std::min(last + reach_, planes.height);
    take({run_strip(to_strip(features, top, bottom, inputs)), top, first, last - first});
  }
}

Activations Network::run_strip(const Activations& input) const {
  Activations trunk(input.width, input.height, layers_.front().outputs);
  Activations other(input.width, input.height,
                    std::ranges::max_element(layers_, {}, &Layer::outputs)->outputs);
  std::vector<Convolution> all = {{layers_.data(), &input, Finish::kStore, &trunk}};
  for (size_t k = 1; k + 1 < layers_.size(); k += 2) {
    all.push_back({&layers_[k], &trunk, Finish::kRectify, &other});
    all.push_back({&layers_[k + 1], &other, Finish::kAdd, &trunk});
  }
  all.push_back({&layers_.back(), &trunk, Finish::kStore, &other});
  convolve_all(all);
  return other;
}

}  // namespace wzvc
#endif
