// Figures 4 and 5 of Avudainayagam, Shea and Wu: the pixel-domain codec with perfect key frames
// and no feedback, decoded on the hyper-trellis and on marginalised bits.

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "evaluation/experiments/experiment.h"
#include "evaluation/metrics.h"
#include "evaluation/process.h"
#include "sideinfo/correlation/noise_model.h"
#include "slepianwolf/codes/turbo_code.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Bits sent, the check included, over bits of the quantised frame. The last is all that a whole
/// block has.
constexpr std::array kCodeRates = {1 / 32.0, 1 / 16.0, 1 / 8.0, 1 / 4.0, 3 / 8.0,
                                   1 / 2.0,  3 / 4.0,  1.0,     1.171};
constexpr std::array kSymbolBits = {2, 4};

struct Figure {
  const char* predictor;
  const char* side_information;
  /// The paper's largest gain in dB, for each of kSymbolBits.
  std::array<const char*, 2> paper_gains;
};
constexpr std::array kFigures = {Figure{"block", "interpolated", {"1.5", "5"}},
                                 Figure{"previous", "previous frame", {"1 to 1.5", "4 to 5"}}};

/// The luma, cut to whole blocks of 16 as the predictors need.
std::vector<Frame> whole_blocks(const Clip& clip) {
  const int width = clip.format.width / 16 * 16;
  const int height = clip.format.height / 16 * 16;
  if (width == 0 || height == 0 || clip.frames < 3) {
    fail("{}: this experiment needs at least 3 frames of 16x16 pixels", clip.name);
  }
  std::vector<Frame> frames = load_frames(clip);
  for (Frame& frame : frames) {
    Frame cut(width, height, false);
    for (int y = 0; y < height; ++y) std::copy_n(frame.luma().row(y), width, cut.planes[0].row(y));
    frame = std::move(cut);
  }
  return frames;
}

/// A Wyner-Ziv frame quantised to 2^bits levels, and what the decoder believes of it.
class PixelFrame {
 public:
  PixelFrame(const Plane& original, const FloatPlane& guess, const Beliefs& beliefs, int bits)
      : original_(original), guess_(guess), bits_(bits), probabilities_(original.size() << bits) {
    for (const uint8_t pixel : original.values) symbols_.push_back(pixel >> (8 - bits));
    std::vector<float> mass(original.size());
    for (int value = 0; value < 1 << bits; ++value) {
      // The outer bins take the tails, so that the probabilities sum to 1.
      const std::vector low(mass.size(), value == 0 ? -kUnbounded : edge(value));
      const std::vector high(mass.size(), value + 1 == 1 << bits ? kUnbounded : edge(value + 1));
      beliefs.mass(0, low, high, mass);
      for (size_t i = 0; i < mass.size(); ++i) probabilities_[(i << bits) + value] = mass[i];
    }
  }

  double decoded_psnr(double code_rate, bool hyper_trellis) const {
    std::vector<uint8_t> decoded(symbols_.size());
    const size_t block = kTurboSymbolBlockBits / bits_;
    for (size_t start = 0; start < symbols_.size(); start += block) {
      const size_t length = std::min(block, symbols_.size() - start);
      const SyndromeCode& code = shared_code("turbo-symbol", {length, bits_});
      StoredSyndrome sent(code, std::span(symbols_).subspan(start, length),
                          std::lround(code_rate * length * bits_));
      const SoftWord word = {std::span(probabilities_).subspan(start << bits_, length << bits_)};
      make_word_decoder("turbo-symbol", code, {hyper_trellis})
          ->decode(word, sent, std::span(decoded).subspan(start, length));
    }
    // Aaron and Girod's reconstruction, which the paper takes over: the nearest value in the bin.
    FloatPlane picture = guess_;
    for (size_t i = 0; i < decoded.size(); ++i) {
      const int lowest = decoded[i] << (8 - bits_);
      picture.values[i] = std::clamp<float>(picture.values[i], lowest, lowest + (255 >> bits_));
    }
    return psnr(mean_squared_error(original_, to_samples(picture)));
  }

 private:
  float edge(int value) const { return static_cast<float>(value << (8 - bits_)) - 0.5F; }

  const Plane& original_;
  const FloatPlane& guess_;
  int bits_;
  std::vector<uint8_t> symbols_;
  std::vector<float> probabilities_;
};

/// Each PSNR has one entry for each Wyner-Ziv frame.
struct Measurements {
  struct Point {
    std::vector<double> hyper;
    std::vector<double> marginalised;
  };
  std::vector<double> side_information;
  std::array<std::array<Point, kCodeRates.size()>, kSymbolBits.size()> points;
};

Measurements measure(const Lab& lab, const std::vector<Frame>& frames, const Figure& figure) {
  Measurements psnrs;
  const std::vector<double> blank((frames.size() - 1) / 2);
  psnrs.side_information = blank;
  for (auto& curve : psnrs.points) curve.fill({blank, blank});
  for_each_in_parallel(blank.size(), lab.threads, [&](size_t n) {
    const Plane& original = frames[2 * n + 1].luma();
    const References references = {&frames[2 * n], &frames[2 * n + 2]};
    const Prediction prediction = find_predictor(figure.predictor).make(references, {})->predict(0);
    psnrs.side_information[n] = psnr(mean_squared_error(original, to_samples(prediction.estimate)));
    Evidence evidence;
    evidence.domain = Domain::kPixel;
    evidence.references = &references;
    evidence.prediction = &prediction;
    const auto model = find_noise_model("laplace-band").make({});
    const Beliefs& beliefs = model->estimate(evidence);
    for (size_t m = 0; m < kSymbolBits.size(); ++m) {
      const PixelFrame frame(original, prediction.estimate, beliefs, kSymbolBits[m]);
      for (size_t r = 0; r < kCodeRates.size(); ++r) {
        psnrs.points[m][r].hyper[n] = frame.decoded_psnr(kCodeRates[r], true);
        psnrs.points[m][r].marginalised[n] = frame.decoded_psnr(kCodeRates[r], false);
      }
    }
  });
  return psnrs;
}

void report_figure(const Lab& lab, const Clip& clip, const Figure& figure,
                   const Measurements& psnrs, Table& gains) {
  const std::string title =
      fmt::format("{}, side information: {}", clip.name, figure.side_information);
  Table table({"M", "bits a pixel", "hyper-trellis dB", "marginalised dB", "gain dB"});
  Plot plot(title, "Bits a pixel", "PSNR of WZ frames (dB)");
  const double unaided = estimate_mean(psnrs.side_information).value;
  for (size_t m = 0; m < kSymbolBits.size(); ++m) {
    const int bits = kSymbolBits[m];
    Estimate largest = {-kLosslessPsnr};
    double largest_at = 0;
    for (size_t r = 0; r < kCodeRates.size(); ++r) {
      const Measurements::Point& point = psnrs.points[m][r];
      std::vector<double> differences(point.hyper.size());
      std::ranges::transform(point.hyper, point.marginalised, differences.begin(), std::minus());
      const Estimate gain = estimate_mean(differences);
      const double rate = kCodeRates[r] * bits;
      const double hyper = estimate_mean(point.hyper).value;
      const double marginalised = estimate_mean(point.marginalised).value;
      table.add({bits, {rate, 3}, hyper, marginalised, gain});
      plot.series(fmt::format("Hyper-trellis, M = {}", bits)).add(rate, hyper);
      plot.series(fmt::format("Marginalised, M = {}", bits), Stroke::kDashed)
          .add(rate, marginalised);
      if (gain.value > largest.value) {
        largest = gain;
        largest_at = rate;
      }
    }
    gains.add({clip.name,
               figure.side_information,
               unaided,
               bits,
               {largest_at, 3},
               largest,
               figure.paper_gains[m]});
  }
  for (const int rate : {0, kSymbolBits.back()}) {
    plot.series("Side information", Stroke::kLineOnly).add(rate, unaided);
  }
  const std::string name = fmt::format("hyper-trellis-{}-{}", clip.name, figure.predictor);
  lab.report(name, title, table);
  lab.report(name, plot);
}

}  // namespace

void run_hyper_trellis(const Lab& lab) {
  Table gains({"clip", "side information", "its dB", "M", "at bits a pixel", "largest gain dB",
               "paper, on Foreman"});
  for (const Clip& clip : lab.clips({.names = {"foreman qcif 15"}})) {
    const std::vector<Frame> frames = whole_blocks(clip);
    for (const Figure& figure : kFigures) {
      lab.note(fmt::format("{}: {}", clip.name, figure.side_information));
      report_figure(lab, clip, figure, measure(lab, frames, figure), gains);
    }
  }
  lab.report("hyper-trellis", "What the hyper-trellis gains", gains);
}

}  // namespace wzvc
