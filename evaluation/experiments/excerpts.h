#pragma once

#include <initializer_list>
#include <vector>

#include "sequences/frame.h"
#include "support/random.h"

/// Random excerpts of a clip, to fit small models on.
namespace wzvc {

template <class T>
T one_of(Random& random, std::initializer_list<T> choices) {
  return choices.begin()[random.below(choices.size())];
}

/// So many frames, `stride` apart, from a random time and place. They are at most `side` pixels
/// each way, and some have noise added. The clip must be long enough.
std::vector<Frame> random_excerpt(const std::vector<Frame>& clip, int count, int stride, int side,
                                  Random& random);

}  // namespace wzvc
