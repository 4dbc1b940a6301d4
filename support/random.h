#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>

namespace wzvc {

/// SplitMix64. The standard distributions and std::shuffle differ between libraries, and our
/// codes must come out the same everywhere.
class Random {
 public:
  explicit Random(uint64_t seed) : state_(seed) {}

  uint64_t next() {
    uint64_t z = state_ += 0x9e3779b97f4a7c15;
    z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
    z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
    return z ^ (z >> 31);
  }

  /// Uniform on 0 .. count - 1.
  uint32_t below(uint32_t count) { return static_cast<uint32_t>(((next() >> 32) * count) >> 32); }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(next() >> 12) + 0.5) * 0x1p-52; }

  bool chance(double probability) { return uniform() < probability; }

  /// Standard normal.
  double normal();

  /// Laplacian with density exp(-|x|) / 2.
  double laplacian();

  template <class Range>
  void shuffle(Range& items) {
    for (size_t count = items.size(); count > 1; --count) {
      std::swap(items[count - 1], items[below(static_cast<uint32_t>(count))]);
    }
  }

 private:
  uint64_t state_;
};

}  // namespace wzvc
