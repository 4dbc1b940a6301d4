#include "transform/index_counts.h"

#include <algorithm>
#include <cstdlib>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "transform/index_counts.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"
#include "transform/dct-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

SizeCounts count_sizes_of(std::span<const int16_t> indices) {
  SizeCounts counts = {};
  for_each_vector<int16_t>(indices.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto size = hn::Abs(hn::LoadU(d, &indices[i]));
    const size_t nonzero = hn::CountTrue(d, size > hn::Zero(d));
    if (nonzero == 0) return;
    counts[0] += static_cast<int>(nonzero);
    for (int k = 1; k < 4; ++k) {
      counts[k] += static_cast<int>(hn::CountTrue(d, size > hn::Set(d, (1 << k) - 1)));
    }
  });
  return counts;
}

// In this form, compilers vectorise it for each target. A run is short enough for its sums to fit.
ChangeSums sum_changes_of(const Indices& indices, const WholeBands& first,
                          const WholeBands& second) {
  constexpr size_t kRun = 16384;
  const size_t size = indices.band_size();
  const int16_t* q = indices.values.data();
  const int16_t* a = first.values.data();
  const int16_t* b = second.values.data();
  ChangeSums sums;
  for (size_t start = 0; start + 1 < size; start += kRun) {
    int changed = 0, dc = 0, signed_dc = 0, roughness = 0, slopes = 0;
    int texture = 0, dc_between = 0, slopes_between = 0;
    for (size_t i = start, end = std::min(start + kRun, size - 1); i < end; ++i) {
      const size_t j = i + size;
      const size_t k = j + size;
      const int mask = (q[i] | q[j] | q[k]) != 0 ? -1 : 0;
      changed -= mask;
      dc += std::abs(q[i]);
      signed_dc += q[i];
      roughness += mask & std::abs(q[i + 1] - q[i]);
      slopes += std::abs(q[j]) + std::abs(q[k]);
      texture += mask & (std::abs(a[j]) + std::abs(a[k]));
      dc_between += mask & std::abs(a[i] - b[i]);
      slopes_between += mask & (std::abs(a[j] - b[j]) + std::abs(a[k] - b[k]));
    }
    sums.changed_blocks += changed;
    sums.dc += dc;
    sums.signed_dc += signed_dc;
    sums.dc_roughness += roughness;
    sums.slopes += slopes;
    sums.texture += texture * dct_scale(1);
    sums.dc_between += dc_between * dct_scale(0);
    sums.slopes_between += slopes_between * dct_scale(1);
  }
  return sums;
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(count_sizes_of);
HWY_EXPORT(sum_changes_of);

SizeCounts count_sizes(std::span<const int16_t> indices) {
  return HWY_DYNAMIC_DISPATCH(count_sizes_of)(indices);
}

ChangeSums sum_changes(const Indices& indices, const WholeBands& first, const WholeBands& second) {
  return HWY_DYNAMIC_DISPATCH(sum_changes_of)(indices, first, second);
}

}  // namespace wzvc
#endif
