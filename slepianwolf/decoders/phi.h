#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

/// A check node sums phi(x) = -ln tanh(x / 2) over the magnitudes of its input LLRs, and phi is its
/// own inverse. As phi is convex, it is close to the maximum of a few straight lines, which vectors
/// of 16-bit integers evaluate without a table. Unlike min-sum, this stays accurate at check
/// degrees in the hundreds.
namespace wzvc::phi {

/// The fixed-point 1 for values of phi. That for LLRs is BeliefPropagation::kLlrUnit.
inline constexpr int kUnit = 4096;

/// slope * max(zero - x, 0).
struct Line {
  uint16_t zero;
  uint16_t slope;
};

template <size_t kSteep, size_t kShallow>
struct Curve {
  std::array<Line, kSteep> steep;
  std::array<Line, kShallow> shallow;  // Slopes in units of 1 / 65536.

  constexpr int operator()(int x) const {
    int y = 0;
    for (const Line& line : steep) y = std::max(y, (line.zero - x) * line.slope);
    for (const Line& line : shallow) y = std::max(y, std::max(line.zero - x, 0) * line.slope >> 16);
    return y;
  }
};

// Least-squares fits between knots, in relative error where phi is under 1.
inline constexpr Curve<6, 2> kOfLlr = {
    {{{12, 1460}, {32, 358}, {65, 100}, {103, 30}, {146, 8}, {191, 2}}},
    {{{236, 32384}, {304, 5504}}}};
inline constexpr Curve<2, 7> kToLlr = {{{{18, 17}, {65, 4}}},
                                       {{{253, 53504},
                                         {808, 13023},
                                         {2270, 3392},
                                         {5188, 979},
                                         {9783, 278},
                                         {15929, 72},
                                         {22686, 13}}}};

}  // namespace wzvc::phi
