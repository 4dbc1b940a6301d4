#include "slepianwolf/priors/mrf_prior.h"

#include <algorithm>

#include "slepianwolf/priors/markov_field.h"
#include "slepianwolf/priors/source_prior.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/priors/mrf_prior.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// The equations summed over the positions that are equal modulo FieldTerms::kLanes.
using FieldParts = std::array<FieldEquations, FieldTerms::kLanes>;

void field_parts(const FieldTerms& field, const std::array<float, FieldTerms::kCount>& weights,
                 std::span<float> llrs, FieldParts& parts) {
  constexpr size_t kCount = FieldTerms::kCount;
  const hn::CappedTag<float, FieldTerms::kLanes> d;
  using V = hn::Vec<decltype(d)>;
  for (size_t first = 0; first < FieldTerms::kLanes; first += hn::Lanes(d)) {
    V sums[kCount][kCount + 1];
    for (auto& row : sums) {
      for (V& sum : row) sum = hn::Zero(d);
    }
    for (size_t i = first; i < llrs.size(); i += FieldTerms::kLanes) {
      V terms[kCount];
      V total = hn::LoadU(d, &field.channel[i]);
      for (size_t a = 0; a < kCount; ++a) {
        terms[a] = hn::LoadU(d, &field.terms[a][i]);
        total = total + hn::Set(d, weights[a]) * terms[a];
      }
      total = hn::Min(hn::Max(total, hn::Set(d, -kMaxLlr)), hn::Set(d, kMaxLlr));
      hn::StoreU(total, d, &llrs[i]);
      const V moved =
          exact_sigmoid(d, total + hn::LoadU(d, &field.extrinsic[i])) - exact_sigmoid(d, total);
      // Rounding keeps the products below out of the slow, subnormal range.
      const V change = (moved + hn::Set(d, 2)) - hn::Set(d, 2);
      for (V& term : terms) term = term * change;
      for (size_t a = 0; a < kCount; ++a) {
        for (size_t b = 0; b < kCount; ++b) sums[a][b] = sums[a][b] + terms[a] * terms[b];
        sums[a][kCount] = sums[a][kCount] + terms[a];
      }
    }
    for (size_t a = 0; a < kCount; ++a) {
      for (size_t b = 0; b <= kCount; ++b) {
        float lanes[FieldTerms::kLanes];
        hn::StoreU(sums[a][b], d, lanes);
        for (size_t k = 0; k < hn::Lanes(d); ++k) parts[first + k].rows[a][b] = lanes[k];
      }
    }
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

constexpr size_t kCount = FieldTerms::kCount;
using Weights = std::array<float, kCount>;
using HWY_NAMESPACE::FieldParts;

struct Tuning {
  /// The precision of a Gaussian prior on each weight, which keeps a sparse code block from
  /// overfitting.
  float ridge = 30;
  /// The share of each least-squares step that is taken.
  float damping = 0.5F;
  float largest_weight = 4;
  /// The third term clips the channel LLR to this. Larger LLRs come from bit planes already
  /// decoded, and must not be scaled down.
  float largest_scaled = 8;
};
constexpr Tuning kTuning;

FieldEquations sum_of(const FieldParts& parts) {
  FieldEquations sum;
  for (const FieldEquations& part : parts) {
    for (size_t a = 0; a < kCount; ++a) {
      for (size_t b = 0; b <= kCount; ++b) sum.rows[a][b] += part.rows[a][b];
    }
  }
  return sum;
}

/// The paper estimates the weights from decoded bits, which a Slepian-Wolf decoder has only at the
/// end. This is one Gauss-Newton step towards the weights that best predict the code's extrinsic
/// information.
void gauss_newton_step(FieldEquations equations, Weights& weights) {
  auto& rows = equations.rows;
  for (size_t a = 0; a < kCount; ++a) {
    rows[a][a] += kTuning.ridge;
    rows[a][kCount] -= kTuning.ridge * weights[a];
  }
  // The ridge makes the matrix positive definite, so elimination needs no pivoting.
  for (size_t a = 0; a < kCount; ++a) {
    for (size_t other = 0; other < kCount; ++other) {
      if (other == a) continue;
      const float factor = rows[other][a] / rows[a][a];
      for (size_t b = a; b <= kCount; ++b) rows[other][b] -= factor * rows[a][b];
    }
  }
  for (size_t a = 0; a < kCount; ++a) {
    weights[a] = std::clamp(weights[a] + kTuning.damping * rows[a][kCount] / rows[a][a],
                            -kTuning.largest_weight, kTuning.largest_weight);
  }
}

class MrfPrior : public SourcePrior {
 public:
  explicit MrfPrior(const CodeBlockContext& context)
      : lattice_{static_cast<size_t>(context.row_length),
                 static_cast<size_t>(context.first_column)},
        side_bits_(context.side_bits) {}

  void update(std::span<const float> channel, std::span<const float> extrinsic,
              std::span<float> llrs) override {
    if (channel_.empty()) start(channel);
    const size_t length = channel.size();
    std::ranges::copy(extrinsic, extrinsic_.begin());
    // Spins come from the last posteriors, so that information spreads one site further each
    // update.
    for (size_t i = 0; i < length; ++i) spins_[i] = llrs_[i] + extrinsic[i];
    to_spins(spins_, spins_);
    sum_neighbours(lattice_, spins_, std::span(spatial_).first(length));
    const FieldTerms field = {{spatial_, temporal_, scaled_}, channel_, extrinsic_};
    gauss_newton_step(apply_field(field, weights_, llrs_), weights_);
    std::copy_n(llrs_.begin(), length, llrs.begin());
  }

 private:
  void start(std::span<const float> channel) {
    const size_t lanes = FieldTerms::kLanes;
    for (auto* padded : {&channel_, &extrinsic_, &spatial_, &temporal_, &scaled_}) {
      padded->resize((channel.size() + lanes - 1) / lanes * lanes);
    }
    spins_.resize(channel.size());
    for (size_t i = 0; i < channel.size(); ++i) {
      channel_[i] = channel[i];
      scaled_[i] = std::clamp(channel[i], -kTuning.largest_scaled, kTuning.largest_scaled);
      temporal_[i] = side_bits_[i] == 0 ? 1 : -1;
    }
    llrs_ = channel_;
  }

  Lattice lattice_;
  std::span<const uint8_t> side_bits_;
  Weights weights_{};
  std::vector<float> spins_;
  // These are padded with zeros, which add nothing to the equations.
  std::vector<float> channel_;
  std::vector<float> extrinsic_;
  std::vector<float> spatial_;
  std::vector<float> temporal_;
  std::vector<float> scaled_;
  std::vector<float> llrs_;
};

}  // namespace

std::unique_ptr<SourcePrior> make_mrf_prior(const CodeBlockContext& context) {
  return std::make_unique<MrfPrior>(context);
}

HWY_EXPORT(field_parts);

FieldEquations apply_field(const FieldTerms& field, const Weights& weights, std::span<float> llrs) {
  FieldParts parts;
  HWY_DYNAMIC_DISPATCH(field_parts)(field, weights, llrs, parts);
  return sum_of(parts);
}

FieldEquations plain::apply_field(const FieldTerms& field, const Weights& weights,
                                  std::span<float> llrs) {
  FieldParts parts;
  for (size_t i = 0; i < llrs.size(); ++i) {
    float total = field.channel[i];
    for (size_t a = 0; a < kCount; ++a) total += weights[a] * field.terms[a][i];
    llrs[i] = std::clamp(total, -kMaxLlr, kMaxLlr);
    const float change =
        exact::sigmoid(llrs[i] + field.extrinsic[i]) - exact::sigmoid(llrs[i]) + 2 - 2;
    auto& rows = parts[i % FieldTerms::kLanes].rows;
    for (size_t a = 0; a < kCount; ++a) {
      const float term = field.terms[a][i] * change;
      for (size_t b = 0; b < kCount; ++b) rows[a][b] += term * (field.terms[b][i] * change);
      rows[a][kCount] += term;
    }
  }
  return sum_of(parts);
}

}  // namespace wzvc
#endif
