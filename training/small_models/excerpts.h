#pragma once

#include <initializer_list>
#include <vector>

#include "codec/decoder/model/observer.h"
#include "config/settings.h"
#include "evaluation/experiments/experiment.h"
#include "sequences/frame.h"
#include "support/random.h"

/// Random excerpts of a clip, to fit small models on.
namespace wzvc {

template <class T>
T one_of(Random& random, std::initializer_list<T> choices) {
  return choices.begin()[random.below(choices.size())];
}

/// `count` frames, `stride` apart, from a random time and place. They are at most `side` pixels
/// each way, and some have noise added. The clip must be long enough.
std::vector<Frame> random_excerpt(const std::vector<Frame>& clip, int count, int stride, int side,
                                  Random& random);

struct ExcerptCoding {
  const char* preset;
  int frames;
  bool feedback;
  Effort effort;
  TransformSize transform = TransformSize::k4x4;
};

/// Codes an excerpt of each clip in each way, at a random quality, and decodes it on one thread.
void decode_excerpts(const Lab& lab, std::span<const Clip> clips,
                     std::span<const ExcerptCoding> codings,
                     const std::function<DecoderObserver&(size_t)>& observer_of);

/// decode_excerpts() on the lab's clips, with a new observer for each excerpt.
template <class Observer>
std::vector<Observer> watch_excerpts(const Lab& lab, std::span<const ExcerptCoding> codings) {
  const std::vector<Clip> clips = lab.clips({.colour = true});
  std::vector<Observer> observers(clips.size() * codings.size());
  decode_excerpts(lab, clips, codings, [&](size_t k) -> DecoderObserver& { return observers[k]; });
  return observers;
}

}  // namespace wzvc
