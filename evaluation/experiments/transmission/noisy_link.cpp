#include "evaluation/experiments/transmission/noisy_link.h"

#include <cmath>
#include <numeric>

#include "slepianwolf/codes/convolutional.h"
#include "support/error.h"

namespace wzvc {

// A symbol has energy 1 and a bit two symbols, so the variance N0 / 2 is N0 / Eb.
NoisyLink::NoisyLink(int width, int height, double ebn0_db, uint64_t seed)
    : noise_variance_(std::pow(10, -ebn0_db / 10)), random_(seed) {
  if (!(ebn0_db >= -30 && ebn0_db <= 100))
    fail<UsageError>("Eb/N0 must be -30 to 100 dB, not {}", ebn0_db);
  for (auto& interleaver : interleavers_) {
    std::vector<uint32_t> order(static_cast<size_t>(width) * height);
    std::iota(order.begin(), order.end(), 0);
    random_.shuffle(order);
    interleaver = std::make_shared<const std::vector<uint32_t>>(std::move(order));
  }
}

std::shared_ptr<const ReceivedPicture> NoisyLink::send(const Plane& picture) {
  auto received = std::make_shared<ReceivedPicture>();
  received->width = picture.width;
  received->height = picture.height;
  received->interleaver = interleavers_[pictures_sent_++ % 2];
  std::vector<uint8_t> bits;
  bits.reserve(picture.size());
  for (const uint32_t position : *received->interleaver) bits.push_back(picture.values[position]);
  received->systematic = modulate(bits);
  kFiveSevenCode.encode(bits, bits);
  received->parity = modulate(bits);
  return received;
}

/// Sends 0 as +1 and 1 as -1, and returns the channel LLRs.
std::vector<float> NoisyLink::modulate(const std::vector<uint8_t>& bits) {
  const double deviation = std::sqrt(noise_variance_);
  const double reliability = 2 / noise_variance_;
  std::vector<float> llrs(bits.size() * kCodeBlocksAtOnce);
  for (size_t i = 0; i < llrs.size(); ++i) {
    const int symbol = 1 - 2 * (bits[i / kCodeBlocksAtOnce] >> i % kCodeBlocksAtOnce & 1);
    llrs[i] = static_cast<float>(reliability * (symbol + deviation * random_.normal()));
  }
  return llrs;
}

}  // namespace wzvc
