#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

/// A check adds up phi(x) = -ln tanh(x / 2) of its soft bits, and phi is its own inverse. As phi is
/// convex, it is close to the highest of a few straight lines, which vectors of 16-bit integers
/// evaluate without a table. Unlike min-sum, this stays accurate for checks of hundreds of bits.
namespace wzvc::phi {

/// Values of phi count this many to 1. Soft bits count BeliefPropagation::kSoftUnit to 1.
inline constexpr int kUnit = 4096;

/// slope * max(zero - x, 0).
struct Line {
  uint16_t zero;
  uint16_t slope;
};

template <size_t kSteep, size_t kShallow>
struct Curve {
  std::array<Line, kSteep> steep;
  std::array<Line, kShallow> shallow;  // Their slopes count 65536 to 1.

  constexpr int operator()(int x) const {
    int y = 0;
    for (const Line& line : steep) y = std::max(y, (line.zero - x) * line.slope);
    for (const Line& line : shallow) y = std::max(y, std::max(line.zero - x, 0) * line.slope >> 16);
    return y;
  }
};

// Least-squares fits between knots, in relative error where phi is under 1.
inline constexpr Curve<6, 2> kOfSoftBit = {
    {{{12, 1460}, {32, 358}, {65, 100}, {103, 30}, {146, 8}, {191, 2}}},
    {{{236, 32384}, {304, 5504}}}};
inline constexpr Curve<2, 7> kToSoftBit = {{{{18, 17}, {65, 4}}},
                                           {{{253, 53504},
                                             {808, 13023},
                                             {2270, 3392},
                                             {5188, 979},
                                             {9783, 278},
                                             {15929, 72},
                                             {22686, 13}}}};

}  // namespace wzvc::phi
