// Figures 4 and 5 of Avudainayagam, Shea and Wu: the pixel-domain codec with perfect key frames
// and no feedback, decoded on the hyper-trellis and on marginalised bits.

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "evaluation/experiments/points.h"
#include "evaluation/metrics/picture_quality.h"
#include "evaluation/metrics/psnr_averages.h"
#include "evaluation/runs/digest.h"
#include "sideinfo/correlation/noise_model.h"
#include "sideinfo/prediction/symmetric_predictor.h"
#include "slepianwolf/codes/turbo_code.h"
#include "slepianwolf/decoders/stored_syndrome.h"
#include "slepianwolf/decoders/turbo_decoder.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Bits sent, any check included, over bits of the quantised frame. The last is all that a whole
/// block of our code has.
constexpr std::array kCodeRates = {1 / 32.0, 1 / 16.0, 1 / 8.0, 1 / 4.0, 3 / 8.0,
                                   1 / 2.0,  3 / 4.0,  1.0,     1.171};
constexpr size_t kHalfRate = 5;
constexpr size_t kFullRate = 7;
constexpr std::array kSymbolBits = {2, 4};

struct Conditions {
  const char* name;
  const char* file_suffix;
  const char* interpolator;
  TurboCode::Layout layout;
  PsnrAverage average;
  int search_range = 0;  // If not the interpolator's own.
};
// The paper does not say how it averages, nor whether its search range of 16 lies between the key
// frames or to each of them. The last table gives the other readings too.
constexpr std::array kConditions = {
    Conditions{"the paper's conditions", "-paper", "symmetric", TurboCode::Layout::kSymmetric,
               PsnrAverage::kOfMeanError},
    Conditions{"our defaults", "", "block", TurboCode::Layout::kForFeedback,
               PsnrAverage::kMeanOfPsnrs},
    Conditions{"the paper's conditions, wide search", "-wide", "symmetric",
               TurboCode::Layout::kSymmetric, PsnrAverage::kOfMeanError, 32}};

struct Figure {
  bool interpolated;
  const char* side_information;
  // What the paper's text says, in dB.
  const char* psnr;
  std::array<const char*, kSymbolBits.size()> largest_gains;
  const char* gain_at_half_rate;

  const char* predictor(const Conditions& conditions) const {
    return interpolated ? conditions.interpolator : "previous";
  }
};
constexpr std::array kFigures = {
    Figure{true, "interpolated", "28.4", {"1.5", "about 5"}, "4"},
    Figure{false, "previous frame", "under 25.4", {"1 to 1.5", "4 to 5"}, ""}};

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
  PixelFrame(const Plane& original, const FloatPlane& side_info,
             const ConditionalDistribution& soft_input, int bits, TurboCode::Layout layout)
      : original_(original),
        side_info_(side_info),
        bits_(bits),
        block_(kTurboSymbolBlockBits / bits),
        probabilities_(original.size() << bits),
        code_({block_, bits}, k3gppConstituent, kTurboSymbolBlockBits, layout),
        last_code_({(original.size() - 1) % block_ + 1, bits}, k3gppConstituent,
                   kTurboSymbolBlockBits, layout) {
    for (const uint8_t pixel : original.values) symbols_.push_back(pixel >> (8 - bits));
    std::vector<float> mass(original.size());
    for (int value = 0; value < 1 << bits; ++value) {
      // The outer bins take the tails, so that the probabilities sum to 1.
      const std::vector low(mass.size(), value == 0 ? -kUnbounded : edge(value));
      const std::vector high(mass.size(), value + 1 == 1 << bits ? kUnbounded : edge(value + 1));
      soft_input.mass(0, low, high, mass);
      for (size_t i = 0; i < mass.size(); ++i) probabilities_[(i << bits) + value] = mass[i];
    }
  }

  /// The mean squared error after decoding.
  double decoded_error(double code_rate, bool hyper_trellis) const {
    std::vector<uint8_t> decoded(symbols_.size());
    for (size_t start = 0; start < symbols_.size(); start += block_) {
      const TurboCode& code = start + block_ < symbols_.size() ? code_ : last_code_;
      const size_t length = code.shape().length;
      StoredSyndrome sent(code, std::span(symbols_).subspan(start, length),
                          std::lround(code_rate * length * bits_));
      const SoftCodeBlock code_block = {
          std::span(probabilities_).subspan(start << bits_, length << bits_)};
      make_turbo_symbol_decoder(code, {hyper_trellis})
          ->decode(code_block, sent, std::span(decoded).subspan(start, length));
    }
    // Aaron and Girod's reconstruction, which the paper takes over: the nearest value in the bin.
    FloatPlane picture = side_info_;
    for (size_t i = 0; i < decoded.size(); ++i) {
      const int lowest = decoded[i] << (8 - bits_);
      picture.values[i] = std::clamp<float>(picture.values[i], lowest, lowest + (255 >> bits_));
    }
    return mean_squared_error(original_, to_samples(picture));
  }

 private:
  float edge(int value) const { return static_cast<float>(value << (8 - bits_)) - 0.5F; }

  const Plane& original_;
  const FloatPlane& side_info_;
  int bits_;
  size_t block_;
  std::vector<uint8_t> symbols_;
  std::vector<float> probabilities_;
  TurboCode code_;
  TurboCode last_code_;  // For what is left of the frame.
};

/// The errors of the middle one of three frames, in the order that Errors reads them.
Samples measure_frame(std::span<const Frame> frames, const char* predictor,
                      const Conditions& conditions) {
  const Plane& original = frames[1].luma();
  const References references = {&frames[0], &frames[2]};
  const auto method = conditions.search_range > 0
                          ? make_symmetric_search(references, conditions.search_range)
                          : find_predictor(predictor).make(references, {});
  const Prediction prediction = method->predict(0);
  Samples errors = {mean_squared_error(original, to_samples(prediction.estimate))};
  ModelInput model_input;
  model_input.domain = Domain::kPixel;
  model_input.references = &references;
  model_input.prediction = &prediction;
  const auto model = find_noise_model("laplace-band").make({});
  const ConditionalDistribution& soft_input = model->estimate(model_input);
  for (const int bits : kSymbolBits) {
    const PixelFrame frame(original, prediction.estimate, soft_input, bits, conditions.layout);
    for (const double rate : kCodeRates) {
      for (const bool hyper : {true, false}) errors.push_back(frame.decoded_error(rate, hyper));
    }
  }
  return errors;
}

/// The mean squared errors of each Wyner-Ziv frame. `m` indexes kSymbolBits, and `r` kCodeRates.
struct Errors {
  Samples side_information() const { return column_of(frames, 0); }
  Samples decoded(size_t m, size_t r, bool hyper_trellis) const {
    return column_of(frames, 2 * (m * kCodeRates.size() + r) + (hyper_trellis ? 1 : 2));
  }
  Estimate gain(size_t m, size_t r, PsnrAverage average) const {
    return psnr_gain(decoded(m, r, true), decoded(m, r, false), average);
  }
  Estimate largest_gain(size_t m, PsnrAverage average) const {
    Estimate largest = gain(m, 0, average);
    for (size_t r = 1; r < kCodeRates.size(); ++r)
      largest = std::ranges::max(largest, gain(m, r, average), {}, &Estimate::value);
    return largest;
  }

  std::vector<Samples> frames;
};

void report_curves(const Lab& lab, const std::string& name, const std::string& title,
                   const Errors& errors, PsnrAverage average) {
  Table table({"M", "bits a pixel", "hyper-trellis dB", "marginalised dB", "gain dB"});
  Plot plot(title, "Bits a pixel", "PSNR of WZ frames (dB)");
  for (size_t m = 0; m < kSymbolBits.size(); ++m) {
    const int bits = kSymbolBits[m];
    for (size_t r = 0; r < kCodeRates.size(); ++r) {
      const double rate = kCodeRates[r] * bits;
      const double hyper = average_psnr(errors.decoded(m, r, true), average);
      const double marginalised = average_psnr(errors.decoded(m, r, false), average);
      table.add({bits, {rate, 3}, hyper, marginalised, errors.gain(m, r, average)});
      plot.series(fmt::format("Hyper-trellis, M = {}", bits)).add(rate, hyper);
      plot.series(fmt::format("Marginalised, M = {}", bits), Stroke::kDashed)
          .add(rate, marginalised);
    }
  }
  for (const int rate : {0, kSymbolBits.back()}) {
    plot.series("Side information", Stroke::kLineOnly)
        .add(rate, average_psnr(errors.side_information(), average));
  }
  lab.report(name, title, table);
  lab.report(name, plot);
}

/// `errors` has one entry for each of kConditions that applies to the figure.
void compare(const Clip& clip, const Figure& figure, std::span<const Errors> errors, Table& table) {
  const auto add = [&](const std::string& what, const char* paper, const auto& value_of) {
    table.add({clip.name, figure.side_information, what, paper,
               value_of(errors[0], kConditions[0].average),
               value_of(errors[1], kConditions[1].average),
               value_of(errors[0], kConditions[1].average),
               figure.interpolated ? Cell(value_of(errors[2], kConditions[2].average)) : Cell("")});
  };
  add("its PSNR", figure.psnr, [](const Errors& of, PsnrAverage average) {
    return average_psnr(of.side_information(), average);
  });
  for (size_t m = 0; m < kSymbolBits.size(); ++m) {
    add(fmt::format("largest gain at M = {}", kSymbolBits[m]), figure.largest_gains[m],
        [&](const Errors& of, PsnrAverage average) { return of.largest_gain(m, average); });
  }
  const auto gain_at = [](size_t r) {
    return [r](const Errors& of, PsnrAverage average) { return of.gain(1, r, average); };
  };
  add("gain at 2 bits of 4", figure.gain_at_half_rate, gain_at(kHalfRate));
  add("gain at 4 bits of 4", figure.interpolated ? "0" : "", gain_at(kFullRate));
}

}  // namespace

void run_hyper_trellis(const Lab& lab) {
  Table gains({"clip", "side information", "dB", "paper", "its conditions", "our defaults",
               "its conditions, mean of PSNRs", "its conditions, wide search"});
  for (const Clip& clip : lab.clips({.names = {"foreman qcif 15", "foreman qcif 30"},
                          .frames = 400,
                          .test_conditions = false})) {
    const std::vector<Frame> frames = whole_blocks(clip);
    const std::string source = digest_of(clip);
    for (const Figure& figure : kFigures) {
      std::vector<Errors> errors;
      for (const Conditions& conditions : kConditions) {
        if (conditions.search_range > 0 && !figure.interpolated) continue;
        const std::string title =
            fmt::format("{}, {}, {}", clip.name, figure.side_information, conditions.name);
        const char* predictor = figure.predictor(conditions);
        errors.push_back(
            {measure_points(lab, title, source, (frames.size() - 1) / 2, [&](size_t n) {
              return measure_frame(std::span(frames).subspan(2 * n, 3), predictor, conditions);
            })});
        report_curves(
            lab, fmt::format("hyper-trellis-{}-{}{}", clip.name, predictor, conditions.file_suffix),
            title, errors.back(), conditions.average);
      }
      compare(clip, figure, errors, gains);
    }
  }
  lab.report("hyper-trellis", "What the hyper-trellis gains; the paper has 400 frames of Foreman",
             gains);
}

}  // namespace wzvc
