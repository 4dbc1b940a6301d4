#include "learning/network.h"

#include <algorithm>
#include <array>
#include <bit>
#include <optional>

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

// A float's bits are a piecewise linear logarithm, and a cubic in the mantissa bends the pieces.
void compand_quickly(const float* in, size_t count, float* out) {
  for_each_vector(count, [=](auto d, size_t i) HWY_ATTR {
    const hn::RebindToSigned<decltype(d)> di;
    const auto x = hn::LoadU(d, in + i);
    const auto one = hn::Set(d, 1);
    const auto bits = hn::BitCast(di, hn::Abs(x) + one) - hn::BitCast(di, one);
    const auto m = hn::Or(hn::BitCast(d, bits & hn::Set(di, 0x7FFFFF)), one) - one;
    const auto bend = m * (one - m) * (hn::Set(d, 0.2931F) - m * hn::Set(d, 0.1104F));
    const auto line = hn::ConvertTo(d, bits) * hn::Set(d, exact::kLn2 / (1 << 23));
    hn::StoreU(hn::CopySignToAbs(line + bend, x), d, out + i);
  });
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

// Large grids go through in strips, which bounds the memory. Strips overlap, so they are not thin.
constexpr int kStripPoints = 26000;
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

Activations to_activations(const Features& features, int channels) {
  const Channels& planes = features.planes;
  Activations strip(planes.width, planes.height, channels);
  const size_t size = static_cast<size_t>(strip.width) * strip.height;
  const auto rows = [&](int channel, Pooled<float>& room) -> const float* {
    if (channel >= planes.count) {
      room.assign(size, channel < channels ? features.constants[channel - planes.count] : 0);
      return room.data();
    }
    const std::span<const float> values = planes[channel];
    if (features.companding == Companding::kNone) return values.data();
    room.resize(size);
    compand(values, room, features.companding);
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
HWY_EXPORT(compand_quickly);

void compand(std::span<const float> values, std::span<float> companded, Companding how) {
  const auto kernel = how == Companding::kQuick ? HWY_DYNAMIC_DISPATCH(compand_quickly)
                                                : HWY_DYNAMIC_DISPATCH(compand_values);
  kernel(values.data(), values.size(), companded.data());
}

Network::Network(std::string_view weights) {
  while (!weights.empty()) {
    layers_.push_back(take_layer(weights));
    reach_ += layers_.back().side / 2;
  }
  if (!layers_fit(layers_)) fail("the layers in the weights file make no residual network");
}

int Network::strip_rows(int width) {
  return std::max(kStripPoints / width, kLeastStripRows);
}

void Network::run(const Features& features, const std::function<void(const OutputRows&)>& take,
                  int every) const {
  const Channels& planes = features.planes;
  Features part = {{}, features.constants, features.companding};
  const auto strip = [&](int top, int bottom) -> const Features& {
    if (bottom - top == planes.height) return features;
    part.planes = Channels(planes.count, planes.width, bottom - top, Uninitialised());
    for (int channel = 0; channel < planes.count; ++channel) {
      std::ranges::copy(planes.rows(channel, top, bottom), part.planes[channel].begin());
    }
    return part;
  };
  run(planes.width, planes.height, strip, take, every);
}

void Network::run(int width, int height, const std::function<const Features&(int, int)>& strip,
                  const std::function<void(const OutputRows&)>& take, int every) const {
  std::optional<Layer> thinned;
  const Layer& last_layer = every > 1 ? thinned.emplace(layers_.back(), every) : layers_.back();
  for (int first = 0; first < height; first += strip_rows(width)) {
    const int last = std::min(first + strip_rows(width), height);
    const int top = std::max(first - reach_, 0);
    const Features& features = strip(top, std::min(last + reach_, height));
    const int inputs = features.planes.count + static_cast<int>(features.constants.size());
    if (inputs != layers_.front().inputs) {
      fail("the weights expect {} features, not {}; train them again with scripts/train",
           layers_.front().inputs, inputs);
    }
    const Activations outputs = run_strip(to_activations(features, inputs), last_layer);
    take({features.planes, outputs, top, first, last - first});
  }
}

Activations Network::run_strip(const Activations& input, const Layer& last) const {
  Activations trunk(input.width, input.height, layers_.front().outputs);
  const auto widest =
      std::ranges::max_element(layers_.begin(), layers_.end() - 1, {}, &Layer::outputs);
  Activations other(input.width, input.height, std::max(widest->outputs, last.outputs));
  std::vector<Convolution> all = {{layers_.data(), &input, Finish::kStore, &trunk}};
  for (size_t k = 1; k + 1 < layers_.size(); k += 2) {
    all.push_back({&layers_[k], &trunk, Finish::kRectify, &other});
    all.push_back({&layers_[k + 1], &other, Finish::kAdd, &trunk});
  }
  all.push_back({&last, &trunk, Finish::kStore, &other});
  convolve_all(all);
  return other;
}

}  // namespace wzvc
#endif
