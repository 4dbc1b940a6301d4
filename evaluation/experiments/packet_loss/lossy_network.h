#pragma once

#include "support/random.h"

namespace wzvc {

inline constexpr int kPacketBytes = 250;

struct LossModel {
  double loss = 0;  // The share of all packets.
  /// The mean length of a run of lost packets in Gilbert's two-state model; 0 for independent
  /// losses.
  double burst = 0;
};

class LossyNetwork {
 public:
  LossyNetwork(const LossModel& model, uint64_t seed) : model_(model), random_(seed) {}

  /// Sends one packet, and returns whether it is lost.
  bool loses() {
    const auto [loss, burst] = model_;
    if (burst == 0) return random_.chance(loss);
    return was_lost_ = random_.chance(was_lost_ ? 1 - 1 / burst : loss / (1 - loss) / burst);
  }

  /// Sends one packet until it arrives, and returns how often that takes.
  int tries() {
    int count = 1;
    while (loses()) ++count;
    return count;
  }

 private:
  LossModel model_;
  Random random_;
  bool was_lost_ = false;
};

}  // namespace wzvc
