// What feedback saves in rate, and costs in decoding time.

#include <fmt/format.h>

#include "evaluation/experiments/uncertain/parts.h"
#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/decoders/additive_decoder.h"
#include "slepianwolf/decoders/stored_syndrome.h"

namespace wzvc::uncertain {
namespace {

constexpr int kLevels = 8;
constexpr int kTry = AdditiveDecoder::kIterations;
/// The paper assumes codes that reach the entropy. A real one needs this much more.
constexpr double kRateMargin = 1.25;

NoisePmf pmf_at_level(double level) {
  return symmetric_pmf(4, 1 - 3 * 0.08 * level / kLevels);
}

/// One code block of the given level. Returns the rate and iterations of the paper's scheme with
/// feedback, the iterations and error rate without, and the rate of the codec's own decoder.
Samples feedback_trial(const NonbinaryCode& code, int level, Random& random) {
  const size_t length = code.shape().length;
  const Pair pair(length, random, pmf_at_level(level - random.uniform()));
  const auto bits_at = [&](int step) {
    return static_cast<size_t>(kRateMargin * entropy_bits(pmf_at_level(step)) * length);
  };
  StoredSyndrome steps(code, pair.code_block);
  double iterations = 0;
  for (int step = 1; steps.bits_sent() < code.syndrome_length(); ++step) {
    const auto sub = code.sub_code(steps.ask(bits_at(step)));
    const auto result = AdditiveDecoder(sub.matrix, sub.syndrome, pair.side)
                            .with_known_pmf(pmf_at_level(step), kTry);
    iterations += result.iterations;
    if (code.passes_check(result.symbols, steps.ask(0))) break;
  }

  const auto sub = code.sub_code(StoredSyndrome(code, pair.code_block).ask(bits_at(kLevels)));
  const auto one_way = AdditiveDecoder(sub.matrix, sub.syndrome, pair.side).decode({.pmfs = {}});

  const NoisePmf assumed = pmf_at_level(1);
  const std::vector<float> probabilities = symbol_probabilities(assumed, pair.side);
  StoredSyndrome fine(code, pair.code_block);
  Symbols decoded(length);
  make_code_block_decoder("nonbinary", code)
      ->decode({probabilities, static_cast<float>(entropy_bits(assumed) * length)}, fine, decoded);
  return {static_cast<double>(steps.bits_sent()) / length, iterations,
          static_cast<double>(one_way.iterations), pair.error_rate(one_way.symbols),
          static_cast<double>(fine.bits_sent()) / length};
}

}  // namespace

void report_feedback(const Lab& lab) {
  const NonbinaryCode code({lab.quick ? 512 : NonbinaryCode::kMaxLength, 2});
  const double worst = entropy_bits(pmf_at_level(kLevels));
  Table table({"level", "rate", "paper's rate", "iterations", "paper's iterations",
               "one-way iterations", "one-way words in error", "rate of --code nonbinary"});
  Plot plot("Figure 5: rate against time", "Sum-product iterations", "Bits a symbol");
  for (int level = 1; level <= kLevels; ++level) {
    const auto results =
        repeat_trial(lab, fmt::format("Figure 5, level {}", level), lab.quick ? 3 : 20,
                     [&](Random& own) { return feedback_trial(code, level, own); });
    const double entropy = entropy_bits(pmf_at_level(level));
    table.add({level,
               {mean_of(results[0]), 3},
               {entropy, 3},
               {mean_of(results[1]), 1},
               kTry * level,
               {mean_of(results[2]), 1},
               failures(results[3]),
               {mean_of(results[4]), 3}});
    plot.series("Feedback").add(mean_of(results[1]).value, mean_of(results[0]));
    plot.series("No feedback, EM").add(mean_of(results[2]).value, kRateMargin * worst);
    plot.series("Paper: feedback", Stroke::kDashed).add(kTry * level, entropy);
  }
  plot.series("Paper: genie-aided", Stroke::kMarkersOnly).add(kTry, worst);
  plot.series("Paper: learning sequence", Stroke::kMarkersOnly).add(kTry, 0.8 * worst + 0.2 * 2);
  plot.series("Paper: EM, first estimate", Stroke::kMarkersOnly).add(2 * kTry, worst);
  plot.series("Paper: EM, random start", Stroke::kMarkersOnly).add(4 * kTry, worst);
  lab.report(
      "uncertain-feedback",
      fmt::format("Figure 5: with feedback, and one way at {:.3f} bits a symbol (paper: {:.3f})",
                  kRateMargin * worst, worst),
      table);
  lab.report("uncertain-feedback", plot);
}

}  // namespace wzvc::uncertain
