#include "sideinfo/learned/network.h"

#include <bit>

#include "support/error.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sideinfo/learned/network.cpp"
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

constexpr std::string_view kMagic = "WZNN";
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

void take_values(std::string_view& bytes, float* values, size_t count) {
  const auto unit = std::bit_cast<float>(take(bytes, 4));
  for (size_t i = 0; i < count; ++i) values[i] = static_cast<int16_t>(take(bytes, 2)) * unit;
}

Layer take_layer(std::string_view& bytes) {
  Layer layer;
  layer.side = static_cast<int>(take(bytes, 2));
  layer.inputs = static_cast<int>(take(bytes, 2));
  layer.outputs = static_cast<int>(take(bytes, 2));
  if ((layer.side != 1 && layer.side != 3) || layer.outputs % kChannelGroup != 0) {
    fail("a layer has a kernel of side {} and {} outputs; it needs 1 or 3, and a multiple of {}",
         layer.side, layer.outputs, kChannelGroup);
  }
  layer.parameters = aligned_zeros(layer.parameter_count());
  take_values(bytes, layer.parameters.get(), layer.outputs);
  take_values(bytes, layer.parameters.get() + layer.outputs,
              layer.parameter_count() - layer.outputs);
  return layer;
}

bool layers_fit(const std::vector<Layer>& layers) {
  if (layers.size() < 2 || layers.size() % 2 != 0) return false;
  for (size_t k = 1; k < layers.size(); ++k) {
    if (layers[k].inputs != layers[k - 1].outputs) return false;
    if (k % 2 == 0 && layers[k].outputs != layers[0].outputs) return false;
  }
  return true;
}

Activations interleave(const Features& features, int top, int bottom, int channels) {
  const Channels& planes = features.planes;
  const size_t plane_size = planes.band_size();
  Activations strip(planes.width, bottom - top, channels);
  for (int y = top; y < bottom; ++y) {
    for (int x = 0; x < planes.width; ++x) {
      float* out = strip.at(x, y - top);
      const float* in = &planes.values[y * planes.width + x];
      for (int c = 0; c < planes.count; ++c) out[c] = in[c * plane_size];
      std::ranges::copy(features.constants, out + planes.count);
    }
  }
  return strip;
}

}  // namespace

HWY_EXPORT(compand_values);

void compand(std::span<const float> values, std::span<float> companded) {
  HWY_DYNAMIC_DISPATCH(compand_values)(values.data(), values.size(), companded.data());
}

Network::Network(std::string_view weights) {
  if (!weights.starts_with(kMagic)) fail("this is no weights file; write one with scripts/train");
  weights.remove_prefix(kMagic.size());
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
  Channels result(layers_.back().outputs, planes.width, planes.height);
  for (int first = 0; first < planes.height; first += kStripRows) {
    const int last = std::min(first + kStripRows, planes.height);
    const int top = std::max(first - reach_, 0);
    const int bottom = std::min(last + reach_, planes.height);
    const Activations strip = run_strip(interleave(features, top, bottom, inputs));
    for (int y = first; y < last; ++y) {
      for (int c = 0; c < result.count; ++c) {
        const float* in = strip.at(0, y - top) + c;
        float* out = &result[c][y * planes.width];
        for (int x = 0; x < planes.width; ++x) out[x] = in[x * strip.channels];
      }
    }
  }
  return result;
}

Activations Network::run_strip(const Activations& input) const {
  const auto apply = [](const Layer& layer, const Activations& in, Finish finish) {
    Activations out(in.width, in.height, layer.outputs);
    convolve(layer, in, finish, out);
    return out;
  };
  Activations trunk = apply(layers_.front(), input, Finish::kStore);
  for (size_t k = 1; k + 1 < layers_.size(); k += 2) {
    convolve(layers_[k + 1], apply(layers_[k], trunk, Finish::kRectify), Finish::kAdd, trunk);
  }
  return apply(layers_.back(), trunk, Finish::kStore);
}

}  // namespace wzvc
#endif
