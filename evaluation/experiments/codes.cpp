// Every registered code on the binary symmetric channel: its rate against the conditional
// entropy, and its decoding time.

#include <fmt/ranges.h>

#include <array>
#include <cmath>
#include <ctime>
#include <set>
#include <utility>

#include "evaluation/experiments/points.h"
#include "evaluation/experiments/symmetric_channel.h"
#include "slepianwolf/decoders/stored_syndrome.h"

namespace wzvc {
namespace {

constexpr std::array<size_t, 3> kLengths = {396, 1584, 6336};
constexpr size_t kPeerLength = 1584;
struct Channel {
  double entropy;
  double peer_rate;  // Of OpenDVC's regular LDPCA.
};
constexpr std::array<Channel, 5> kChannels = {
    {{0.05, 0.100}, {0.1, 0.173}, {0.3, 0.407}, {0.5, 0.619}, {0.7, 0.818}}};
/// Each point codes about this many bits.
constexpr size_t kBitsAtAPoint = 100 * kPeerLength;
constexpr const char* kBound = "Slepian-Wolf bound";
constexpr size_t kQuickWords = 2;

double thread_seconds() {
  timespec now = {};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

struct Point {
  std::string code;
  size_t length;
  Channel channel;
  std::vector<double> rates = {};
  double requests = 0;
  double seconds = 0;
  int wrong_code_blocks = 0;

  static constexpr size_t kTotals = 3;
  Samples packed() const {
    Samples all = {requests, seconds, static_cast<double>(wrong_code_blocks)};
    all.insert(all.end(), rates.begin(), rates.end());
    return all;
  }
  void unpack(const Samples& all) {
    requests = all.at(0);
    seconds = all.at(1);
    wrong_code_blocks = static_cast<int>(all.at(2));
    rates.assign(all.begin() + kTotals, all.end());
  }
};

Point measure(Point point, size_t code_blocks, uint64_t seed) {
  const SyndromeCode& code = shared_code(point.code, {point.length, 1});
  const auto decoder = make_code_block_decoder(point.code, code);
  const double crossover = crossover_of_entropy(point.channel.entropy);
  const auto entropy = static_cast<float>(point.channel.entropy * point.length);
  Random random(seed);  // Every code meets the same code blocks.
  std::vector<uint8_t> bits(point.length);
  std::vector<uint8_t> decoded(point.length);
  for (size_t code_block = 0; code_block < code_blocks; ++code_block) {
    for (uint8_t& bit : bits) bit = random.below(2);
    std::vector<float> soft_input = observe(bits, crossover, random);
    if (find_code(point.code).whole_symbols) {
      for (const float llr : std::exchange(soft_input, {})) {
        soft_input.insert(soft_input.end(), {1 / (1 + std::exp(-llr)), 1 / (1 + std::exp(llr))});
      }
    }
    StoredSyndrome syndrome(code, bits);
    const double start = thread_seconds();
    decoder->decode({soft_input, entropy}, syndrome, decoded);
    point.seconds += thread_seconds() - start;
    point.rates.push_back(static_cast<double>(syndrome.bits_sent()) / point.length);
    point.requests += syndrome.requests();
    point.wrong_code_blocks += decoded != bits ? 1 : 0;
  }
  return point;
}

void plot_length(const Lab& lab, size_t length, std::span<const Point> points) {
  Plot rates(fmt::format("Rate at length {}", length), "Conditional entropy",
             "Bits sent / entropy");
  Plot times(fmt::format("Decoding time at length {}", length), "Conditional entropy",
             {"CPU ms a code block", Scale::kLog});
  Plot bound(fmt::format("Rate and the Slepian-Wolf bound at length {}", length),
             "Conditional entropy", "Bits sent for each bit");
  for (const Point& point : points) {
    if (point.length != length) continue;
    const double entropy = point.channel.entropy;
    const auto [rate, low, high] = estimate_mean(point.rates, kNotNegative);
    rates.series(point.code).add(entropy, {rate / entropy, low / entropy, high / entropy});
    bound.series(point.code).add(entropy, {rate, low, high});
    times.series(point.code).add(entropy, 1000 * point.seconds / point.rates.size());
  }
  if (length == kPeerLength) {
    for (const auto [entropy, rate] : kChannels) {
      rates.series("OpenDVC", Stroke::kDashed).add(entropy, rate / entropy);
    }
  }
  for (const Channel& channel : kChannels) {
    rates.series(kBound, Stroke::kLineOnly).add(channel.entropy, 1);
    bound.series(kBound, Stroke::kLineOnly).add(channel.entropy, channel.entropy);
  }
  lab.report(fmt::format("codes-bound-{}", length), bound);
  lab.report(fmt::format("codes-rate-{}", length), rates);
  lab.report(fmt::format("codes-time-{}", length), times);
}

}  // namespace

void run_codes(const Lab& lab) {
  std::set lengths(lab.lengths.begin(), lab.lengths.end());
  if (lengths.empty()) lengths.insert(kLengths.begin(), kLengths.end() - (lab.quick ? 1 : 0));
  std::vector<Point> points;
  for (const size_t length : lengths) {
    for (const std::string& code : code_names()) {
      const bool is_named = std::ranges::count(lab.codes, code) > 0;
      const size_t most = find_code(code).max_length;
      if (is_named && !lab.lengths.empty() && length > most)
        fail<UsageError>("the code '{}' takes at most {} bits; give a smaller --length", code,
                         most);
      if (length > most || (!is_named && !lab.codes.empty())) continue;
      for (const Channel& channel : kChannels) points.push_back({code, length, channel});
    }
  }
  if (points.empty()) fail<UsageError>("no code takes so many bits; give a smaller --length");
  const std::string choices = fmt::format("{} {} {}", lab.codes, lengths, lab.words);
  const auto results =
      measure_points(lab, "decoding with each code", choices, points.size(), [&](size_t k) {
        const size_t code_blocks = lab.words > 0 ? lab.words
                                   : lab.quick
                                       ? kQuickWords
                                       : std::max(kBitsAtAPoint / points[k].length, kQuickWords);
        return measure(points[k], code_blocks, lab.seed).packed();
      });
  for (size_t k = 0; k < points.size(); ++k) points[k].unpack(results[k]);

  Table table({"code", "length", "entropy", "rate", "OpenDVC", "requests", "CPU ms", "words",
               "wrong words"});
  for (const Point& point : points) {
    const size_t code_blocks = point.rates.size();
    table.add({point.code,
               point.length,
               point.channel.entropy,
               {estimate_mean(point.rates, kNotNegative), 3},
               {point.length == kPeerLength ? point.channel.peer_rate : NAN, 3},
               {point.requests / code_blocks, 1},
               1000 * point.seconds / code_blocks,
               code_blocks,
               point.wrong_code_blocks});
  }
  lab.report("codes", "Bits sent for each bit of a code block, check included", table);
  for (const size_t length : lengths) plot_length(lab, length, points);
}

}  // namespace wzvc
