#include "codec/decoder/request_plan.h"

#include <algorithm>
#include <cmath>

namespace wzvc {
namespace {

constexpr float kLeastPrice = 0.3F;
constexpr float kMostPrice = 30000;

/// A word's expected waste and round trips, if its need has an exponential tail of this scale.
struct Outlook {
  float cost = 0;
  float trips = 0;

  Outlook() = default;
  Outlook(float scale, float price)
      : cost(scale * (1 + exact::log(1 + price / scale))),
        trips(std::min(scale / price, std::sqrt(scale / price))) {}
};

/// The scale that is left once a word's own entropy is known: that of the draw, and of the model.
float least_scale(float bits) {
  return std::sqrt(4 + 0.9F * bits + 0.0012F * bits * bits);
}

/// The first word, which may have failed already.
float first_word_bits(const WordNeed& word, float price) {
  const float median = word.bits.enough(0);
  // The further it is past what was expected, the less the expectation is worth.
  const float scale = std::max(word.bits.scale_at(word.arrived), (word.arrived - median) / 3);
  const float step = scale * exact::log(1 + price / scale + std::sqrt(2 * price / scale));
  return std::max(word.bits.best_guess(price), word.arrived + step);
}

}  // namespace

RequestPlan plan_request(std::span<const WordNeed> words, float price) {
  const size_t count = words.size();
  std::vector<float> bits(count);
  std::vector<float> scales(count);
  std::vector<float> least_scales(count);
  for (size_t k = 0; k < count; ++k) {
    const CountBelief& belief = words[k].bits;
    bits[k] = k == 0 ? first_word_bits(words[k], price) : belief.best_guess(price);
    scales[k] = belief.scale_at((std::max(belief.enough(0), 0.0F) + bits[k]) / 2);
    least_scales[k] = std::min(least_scale(std::max(belief.enough(0), 0.0F)), scales[k]);
  }
  // Asked for at a later word, a word's need is less uncertain, by the share of the way gone.
  const auto outlook = [&](size_t asked_at, size_t k) {
    if (k > 0 && words[k].arrived >= words[k].bits.enough(1)) {
      return Outlook(
          std::min(scales[k], price * exact::exp(-words[k].bits.odds_of(words[k].arrived))), price);
    }
    const auto way = [&](size_t from) {
      return from == k
                 ? 0
                 : 0.7F + static_cast<float>(words[k].stages_ahead - words[from].stages_ahead);
    };
    const float share = asked_at == 0 ? 1 : way(asked_at) / way(0);
    const float least = least_scales[k] * least_scales[k];
    return Outlook(std::sqrt(least + share * (scales[k] * scales[k] - least)), price);
  };
  // By dynamic programming: the outlook from a round trip at each word to the end.
  std::vector<Outlook> rest(count + 1);
  size_t covered = count;
  for (size_t first = count; first-- > 0;) {
    Outlook run;
    rest[first].cost = INFINITY;
    for (size_t end = first + 1; end <= count; ++end) {
      const Outlook word = outlook(first, end - 1);
      run.cost += word.cost;
      run.trips += word.trips;
      if (price + run.cost + rest[end].cost >= rest[first].cost) continue;
      rest[first].cost = price + run.cost + rest[end].cost;
      rest[first].trips = 1 + run.trips + rest[end].trips;
      covered = end;
    }
  }
  bits.resize(covered);
  return {std::move(bits), rest[0].trips, rest[0].cost - price * rest[0].trips};
}

RequestPlan plan_last_but_one(std::span<const WordNeed> words) {
  std::vector<float> bits;
  float cost = 0;  // Of the words so far.
  float least_cost = INFINITY;
  size_t covered = words.size();
  for (const WordNeed& word : words) {
    const float price = word.last_request_bits;
    if (word.starts_anew && !bits.empty() && cost + price < least_cost) {
      least_cost = cost + price;
      covered = bits.size();
    }
    bits.push_back(bits.empty() ? first_word_bits(word, price)
                                : std::max(word.bits.best_guess(price), word.arrived));
    cost += bits.back() - word.arrived + price * exact::sigmoid(-word.bits.odds_of(bits.back()));
  }
  if (least_cost < cost) bits.resize(covered);
  const float waste = std::min(cost, least_cost) - bits_to_come(words);
  return {std::move(bits), least_cost < cost ? 2.0F : 1.0F, waste};
}

float bits_to_come(std::span<const WordNeed> words) {
  float bits = 0;
  for (const WordNeed& word : words) bits += std::max(word.bits.enough(0) - word.arrived, 0.0F);
  return bits;
}

float price_for_trips(std::span<const WordNeed> words, float trips) {
  float low = kLeastPrice;
  float high = kMostPrice;
  for (int round = 0; round < 7; ++round) {
    const float middle = std::sqrt(low * high);
    (plan_request(words, middle).trips > trips ? low : high) = middle;
  }
  return std::sqrt(low * high);
}

}  // namespace wzvc
