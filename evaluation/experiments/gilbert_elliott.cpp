// Toto-Zarasoa, Roumy and Guillemot: the entropy rate of their source, decoding it with a PEG code
// (Figure 3), runs of ones in real planes (Figure 4), and the rate saved on video (Figure 5).

#include "slepianwolf/priors/gilbert_elliott.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "evaluation/experiments/points.h"
#include "evaluation/experiments/symmetric_channel.h"
#include "evaluation/runs/codec_point.h"
#include "slepianwolf/codes/edge_growth.h"
#include "slepianwolf/decoders/belief_propagation.h"
#include "slepianwolf/decoders/code_block_decoder.h"
#include "support/error.h"
#include "transform/dct.h"
#include "transform/domain.h"
#include "transform/quantiser.h"

namespace wzvc {
namespace {

using Bits = std::vector<uint8_t>;

constexpr int kLength = 1584;
constexpr int kIterations = 100;
constexpr auto kLikelihoods = GilbertElliottSource::Channel::kLikelihoods;

/// The code length of `bits` under the model, for each bit.
double bits_each(const GilbertElliott& model, const Bits& bits) {
  const auto [up, down] = model.leave;
  double in_1 = up / (up + down);
  double total = 0;
  for (const uint8_t bit : bits) {
    const auto chance = [&](int state) {
      return bit != 0 ? model.ones[state] : 1 - model.ones[state];
    };
    const double likelihood = (1 - in_1) * chance(0) + in_1 * chance(1);
    total -= std::log2(likelihood);
    in_1 *= chance(1) / likelihood;
    in_1 = in_1 * (1 - down) + (1 - in_1) * up;
  }
  return total / static_cast<double>(bits.size());
}

/// H(X|Y) = H(X) + H(Z) - H(Y), where Y is a Gilbert-Elliott source too.
void report_entropy_rate(const Lab& lab) {
  Table table({"p", "H(p)", "H(X|Y)", "paper"});
  Random random(lab.seed);
  for (const float p : {0.05F, 0.11F, 0.2F, 0.299F, 0.4F}) {
    GilbertElliott seen = kPapersSource;
    for (float& one : seen.ones) one = one * (1 - p) + (1 - one) * p;
    std::vector<double> samples(10);
    for (double& sample : samples) {
      Bits bits = kPapersSource.draw(lab.quick ? 10000 : 400000, random);
      sample = bits_each(kPapersSource, bits) + binary_entropy(p);
      for (uint8_t& bit : bits) bit ^= random.chance(p) ? 1 : 0;
      sample -= bits_each(seen, bits);
    }
    table.add({{p, 3},
               {binary_entropy(p), 3},
               {estimate_mean(samples, kZeroToOne), 3},
               p == 0.299F ? 0.5 : kNoValue});
  }
  lab.report("gilbert-elliott-entropy", "Conditional entropy rate of the paper's source", table);
}

/// Rate 1/2: the lower half of the matrix is empty. The paper gives no degrees.
ParityMatrix peg_matrix(Random& random) {
  std::vector<int> degrees(kLength * 4 / 10, 2);
  degrees.resize(kLength * 8 / 10, 3);
  degrees.resize(kLength, 9);
  std::vector<std::vector<int>> columns = grow_edges(degrees, kLength / 2, random);
  random.shuffle(columns);
  std::vector<Circulant> edges;
  for (int column = 0; column < kLength; ++column) {
    for (const int row : columns[column]) edges.push_back({row, column, 0});
  }
  return {kLength, 1, std::move(edges)};
}

/// Decodes one code block, with a step of EM before each iteration if there is a source.
double error_rate(const ParityMatrix& matrix, const Bits& bits, std::span<const float> channel,
                  SourcePrior* source) {
  constexpr float kUnit = BeliefPropagation::kLlrUnit;
  std::vector<int> rows(kLength / 2);
  Bits parities(rows.size());
  for (int row = 0; row < kLength / 2; ++row) {
    rows[row] = row;
    for (const Circulant& edge : matrix.row(row)) parities[row] ^= bits[edge.column];
  }
  BeliefPropagation propagation(matrix);
  propagation.set_layers(rows, parities);
  std::vector<float> llrs(channel.begin(), channel.end());
  std::vector<float> extrinsic(kLength);
  std::vector<int16_t> used(kLength);
  std::vector<int16_t> changes(kLength);
  std::vector<int16_t> posteriors(kLength);
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    if (source != nullptr) source->update(channel, extrinsic, llrs);
    for (int n = 0; n < kLength; ++n) {
      changes[n] = std::lround(llrs[n] * kUnit) - used[n];
      used[n] += changes[n];
    }
    propagation.add_to_llrs(changes);
    // EM goes on after the code block is found, for the sake of the estimates.
    const bool done = propagation.iterate() == 0 && source == nullptr;
    propagation.read_posteriors(posteriors);
    if (done) break;
    for (int n = 0; n < kLength; ++n) extrinsic[n] = (posteriors[n] - used[n]) / kUnit;
  }
  int errors = 0;
  for (int n = 0; n < kLength; ++n) errors += (posteriors[n] < 0 ? 1 : 0) ^ bits[n];
  return static_cast<double>(errors) / kLength;
}

/// p0, p1, t10 and t01, with state 0 the one of fewer ones.
std::array<double, 4> parameters(const GilbertElliott& model) {
  const int low = model.ones[0] <= model.ones[1] ? 0 : 1;
  return {model.ones[low], model.ones[1 - low], model.leave[1 - low], model.leave[low]};
}

void report_decoding(const Lab& lab) {
  constexpr std::array kEntropies = {0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.8, 0.88};
  constexpr std::array kNames = {"p0", "p1", "t10", "t01"};
  Random random(lab.seed);
  const ParityMatrix matrix = peg_matrix(random);
  const size_t code_blocks = lab.quick ? 4 : 200;
  Table table({"H(p)", "BER, standard", "BER with EM: paper", "its conditions", "our defaults",
               "p0", "p1", "t10", "t01"});
  Plot errors("Figure 3: a PEG code of rate 1/2", "H(p)", {"Bit error rate", Scale::kLog});
  Plot estimates("Figure 3: estimated parameters", "H(p)", {"Probability", Scale::kLog});
  for (const double entropy : kEntropies) {
    const std::string title = fmt::format("Figure 3, H(p) = {}", entropy);
    // For each code block: the four parameters, then each decoder's error rate.
    const auto samples = repeat_trial(lab, title, code_blocks, [&](Random& own) {
      const Bits bits = kPapersSource.draw(kLength, own);
      const std::vector<float> channel = observe(bits, crossover_of_entropy(entropy), own);
      GilbertElliottSource source(kPapersStart, kLikelihoods);
      const double standard = error_rate(matrix, bits, channel, nullptr);
      const double unweighted = error_rate(matrix, bits, channel, &source);
      const double weighted =
          error_rate(matrix, bits, channel, make_gilbert_elliott_prior({}).get());
      const auto [p0, p1, t10, t01] = parameters(source.model());
      return Samples{p0, p1, t10, t01, standard, unweighted, weighted};
    });
    const auto errors_of = [&](size_t k, const char* name) {
      const Estimate rate = estimate_mean(samples[kNames.size() + k], kZeroToOne);
      errors.series(name).add(entropy, rate);
      return Cell::scientific(rate);
    };
    std::vector<Cell> row = {entropy, errors_of(0, "standard"),
                             entropy == 0.5   ? "0"
                             : entropy > 0.65 ? "over 1e-02"
                                              : "",
                             errors_of(1, "Gilbert-Elliott EM"), errors_of(2, "with our weight")};
    for (int k = 0; k < 4; ++k) {
      row.emplace_back(estimate_mean(samples[k], kZeroToOne), 3);
      estimates.series(kNames[k]).add(entropy, estimate_mean(samples[k], kZeroToOne));
      Series& truth = estimates.series(fmt::format("true {}", kNames[k]), Stroke::kDashed);
      truth.colour = estimates.series(kNames[k]).colour;
      truth.add(entropy, parameters(kPapersSource)[k]);
    }
    table.add(row);
  }
  lab.report("gilbert-elliott-decoding", "Figure 3; the source has 0.07, 0.7, 0.03 and 0.01",
             table);
  lab.report("gilbert-elliott-errors", errors);
  lab.report("gilbert-elliott-estimates", estimates);
}

GilbertElliott fit(const Bits& bits) {
  std::vector<float> known(bits.size());
  std::ranges::transform(bits, known.begin(), [](int bit) { return kMaxLlr * (1 - 2 * bit); });
  const std::vector<float> nothing(bits.size());
  std::vector<float> llrs(bits.size());
  GilbertElliottSource source(kPapersStart, kLikelihoods);
  for (int step = 0; step < kIterations; ++step) source.update(known, nothing, llrs);
  return source.model();
}

/// The share of each length among the runs of ones; the last entry holds all the longer ones.
std::vector<double> run_lengths(const Bits& bits) {
  constexpr size_t kLongest = 24;
  std::vector<double> shares(kLongest + 1);
  double runs = 0;
  for (auto start = std::ranges::find(bits, 1); start != bits.end(); ++runs) {
    const auto end = std::find(start, bits.end(), 0);
    ++shares[std::min<size_t>(end - start - 1, kLongest)];
    start = std::find(end, bits.end(), 1);
  }
  for (double& share : shares) share /= runs;
  return shares;
}

/// A high and the lowest plane of the DC band of the middle frame, quantised as at Q8.
void report_runs(const Lab& lab, const Clip& clip, Table& table) {
  const Plane luma = load_frames(clip)[clip.frames / 2].luma();
  if (std::min(luma.width, luma.height) < kBlockSide)
    fail("{}: the frames are too small", clip.name);
  const Bands bands = to_bands(luma, Domain::kDct4x4);
  const int planes = matrix_bits(8, 0);
  std::vector<int16_t> levels(bands.band_size());
  quantise(Quantiser::uniform(planes, 1024, 0), bands[0], {}, levels);
  Plot plot(fmt::format("Figure 4: {}", clip.name), "Ones in a row",
            {"Share of runs", Scale::kLog});
  Random random(lab.seed);
  for (const int plane : {2, planes}) {
    Bits bits(levels.size());
    std::ranges::transform(levels, bits.begin(),
                           [&](int level) { return level >> (planes - plane) & 1; });
    const GilbertElliott model = fit(bits);
    const std::vector<double> real = run_lengths(bits);
    const std::vector<double> drawn = run_lengths(model.draw(1000000, random));
    for (size_t k = 0; k + 1 < real.size(); ++k) {
      plot.series(fmt::format("plane {}", plane), Stroke::kMarkersOnly).add(k + 1.0, real[k]);
      plot.series(fmt::format("its model ({})", plane), Stroke::kLineOnly).add(k + 1.0, drawn[k]);
    }
    const auto [p0, p1, t10, t01] = parameters(model);
    table.add({clip.name,
               fmt::format("DC {}", plane),
               {p0, 3},
               {p1, 3},
               {t10, 3},
               {t01, 3},
               {real[0], 2},
               {drawn[0], 2}});
  }
  lab.report("gilbert-elliott-runs-" + clip.name, plot);
}

double paper_saving(const Lab& lab, const Clip& clip) {
  if (!lab.has_published_frames(clip)) return kNoValue;
  const std::string_view name = clip.conditions->clip;
  return name == "hall" ? 2.73 : name == "foreman" ? 4 : name == "soccer" ? 10.14 : kNoValue;
}

struct Decoder {
  const char* name;
  bool papers_codec;  // DISCOVER's lowest rate, and one Laplacian for each band.
  const char* source_model;
};
constexpr std::array kDecoders = {
    Decoder{"DISCOVER", true, "none"},
    Decoder{"with the paper's chain", true, "gilbert-elliott-unweighted"},
    Decoder{"with our weight", true, "gilbert-elliott"},
    Decoder{"discover", false, "none"},
    Decoder{"gilbert-elliott", false, "gilbert-elliott"},
    Decoder{"gilbert-elliott-noise", false, "gilbert-elliott-noise"}};

CodecRun run_of(const Clip& clip, int quality, const Decoder& decoder) {
  CodecRun run = {quality_options(clip, quality) + Arguments{"--preset", "discover"},
                  {"--source-model", decoder.source_model}};
  if (!decoder.papers_codec) return run;
  return {run.encoder + Arguments{"--code", "ldpca-48"},
          run.decoder + Arguments{"--noise-model", "laplace-band"}};
}

void report_savings(const Lab& lab, const Clip& clip, Table& table) {
  const std::vector<int> qualities = lab.quick ? std::vector{1, 4} : std::vector{1, 4, 8};
  std::vector<CodecRun> runs;
  for (const int quality : qualities) {
    for (const Decoder& decoder : kDecoders) runs.push_back(run_of(clip, quality, decoder));
  }
  const std::vector<WzPoint> results = measure_codec(lab, clip, runs);
  Plot plot(fmt::format("Figure 5: {}", clip.name), "Wyner-Ziv kbit/s", "PSNR (dB)");
  for (size_t k = 0; k < results.size(); ++k)
    plot.series(kDecoders[k % kDecoders.size()].name).add(results[k].kbps, results[k].psnr);
  for (size_t point = 0; point < qualities.size(); ++point) {
    const WzPoint* papers = &results[point * kDecoders.size()];
    const WzPoint* ours = papers + kDecoders.size() / 2;
    const auto saving = [](const WzPoint* wz, int k) { return Cell(wz[k].saving_over(wz[0]), 1); };
    const auto same = [](const WzPoint* wz) {
      return wz[1].psnr == wz[0].psnr && wz[2].psnr == wz[0].psnr;
    };
    table.add({clip.name,
               qualities[point],
               {qualities[point] == 8 ? paper_saving(lab, clip) : kNoValue, 1},
               saving(papers, 1),
               saving(ours, 1),
               saving(papers, 2),
               saving(ours, 2),
               papers->kbps,
               ours->kbps,
               same(papers) && same(ours) ? "yes" : "no"});
  }
  lab.report("gilbert-elliott-rate-" + clip.name, plot);
}

}  // namespace

void run_gilbert_elliott(const Lab& lab) {
  const auto clips = lab.clips({.names = {"hall qcif 15", "foreman qcif 15", "soccer qcif 15"}});
  report_entropy_rate(lab);
  report_decoding(lab);
  Table runs({"clip", "plane", "p0", "p1", "t10", "t01", "lone ones", "in the model"});
  runs.add({"paper", "with memory", {0.112, 3}, {0.974, 3}, {0.0621, 3}, {0.0435, 3}, "", ""});
  runs.add({"paper", "without", {0.483, 3}, {0.484, 3}, {0.0942, 3}, {0.0937, 3}, "", ""});
  Table savings({"clip", "Q", "paper", "its conditions", "our defaults", "its codec, our weight",
                 "chain on the noise", "kbit/s, its codec", "kbit/s, ours", "same PSNR"});
  for (const Clip& clip : clips) {
    report_runs(lab, clip, runs);
    report_savings(lab, clip, savings);
  }
  lab.report("gilbert-elliott-runs", "Figure 4: the model fitted to real planes", runs);
  lab.report("gilbert-elliott", "Figure 5: per cent of the Wyner-Ziv rate saved", savings);
}

}  // namespace wzvc
