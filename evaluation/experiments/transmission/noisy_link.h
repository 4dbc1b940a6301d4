#pragma once

#include <array>
#include <memory>
#include <vector>

#include "sequences/frame.h"
#include "slepianwolf/decoders/llr_bcjr.h"
#include "support/random.h"

namespace wzvc {

/// One picture at the receiver's input. Code block k is bit plane k, where 0 is the lowest.
struct ReceivedPicture {
  int width = 0;
  int height = 0;
  std::shared_ptr<const std::vector<uint32_t>> interleaver;
  std::vector<float> systematic;
  std::vector<float> parity;

  NoisyCodewords code_blocks() const { return {*interleaver, systematic, parity}; }
};

/// Sends uncompressed pictures: each bit plane is interleaved, encoded by the (1, 5/7) recursive
/// code and sent by BPSK through white Gaussian noise. Two interleavers take turns.
class NoisyLink {
 public:
  /// `ebn0_db` is the energy of a picture's bit over the noise density, from -30 to 100 dB.
  NoisyLink(int width, int height, double ebn0_db, uint64_t seed);

  std::shared_ptr<const ReceivedPicture> send(const Plane& picture);

 private:
  std::vector<float> modulate(const std::vector<uint8_t>& bits);

  double noise_variance_;
  Random random_;
  std::array<std::shared_ptr<const std::vector<uint32_t>>, 2> interleavers_;
  size_t pictures_sent_ = 0;
};

}  // namespace wzvc
