#include "slepianwolf/codes/convolutional.h"

#include <array>

namespace wzvc {

void RecursiveCode::encode(std::span<const uint8_t> bits, std::span<uint8_t> parity) const {
  constexpr int kMaxMemory = 4;
  std::array<uint8_t, kMaxMemory> back{};
  std::array<uint8_t, kMaxMemory> forward{};
  for (int delay = 0; delay < kMaxMemory; ++delay) {
    back[delay] = (feedback >> (delay + 1) & 1) != 0 ? 0xff : 0;
    forward[delay] = (feedforward >> (delay + 1) & 1) != 0 ? 0xff : 0;
  }
  std::array<uint8_t, kMaxMemory> cells{};
  for (size_t k = 0; k < bits.size(); ++k) {
    uint8_t newest = bits[k];
    uint8_t sum = 0;
    for (int delay = kMaxMemory - 1; delay >= 0; --delay) {
      newest ^= cells[delay] & back[delay];
      sum ^= cells[delay] & forward[delay];
    }
    parity[k] = newest ^ sum;
    cells = {newest, cells[0], cells[1], cells[2]};
  }
}

}  // namespace wzvc
