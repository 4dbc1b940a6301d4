#include "slepianwolf/priors/markov_field.h"

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "slepianwolf/priors/markov_field.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/exact_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

void spins_of(std::span<const float> llrs, std::span<float> spins) {
  for_each_vector(llrs.size(), [&](auto d, size_t i) HWY_ATTR {
    const auto zero = exact_sigmoid(d, hn::LoadU(d, &llrs[i]));
    hn::StoreU(zero + zero - hn::Set(d, 1), d, &spins[i]);
  });
}

HWY_INLINE void add_run(const float* from, size_t count, float* to) {
  for_each_vector(count, [&](auto d, size_t i) HWY_ATTR {
    hn::StoreU(hn::LoadU(d, to + i) + hn::LoadU(d, from + i), d, to + i);
  });
}

void neighbour_sums(const Lattice& lattice, std::span<const float> spins, std::span<float> sums) {
  const size_t site = lattice.planes;
  const size_t row = lattice.row_length * site;
  const size_t size = spins.size();
  size_t end = std::min(size, row - lattice.first_column * site);
  for (size_t begin = 0; begin < size; begin = end, end = std::min(size, end + row)) {
    std::fill(sums.data() + begin, sums.data() + end, 0.0F);
    add_run(spins.data() + begin, end - begin - site, sums.data() + begin + site);
    add_run(spins.data() + begin + site, end - begin - site, sums.data() + begin);
    if (const size_t first = std::max(begin, row); first < end) {
      add_run(spins.data() + first - row, end - first, sums.data() + first);
    }
    if (begin + row < size) {
      add_run(spins.data() + begin + row, std::min(end, size - row) - begin, sums.data() + begin);
    }
  }
}

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {

HWY_EXPORT(spins_of);
HWY_EXPORT(neighbour_sums);

void to_spins(std::span<const float> llrs, std::span<float> spins) {
  HWY_DYNAMIC_DISPATCH(spins_of)(llrs, spins);
}

void sum_neighbours(const Lattice& lattice, std::span<const float> spins, std::span<float> sums) {
  HWY_DYNAMIC_DISPATCH(neighbour_sums)(lattice, spins, sums);
}

void plain::to_spins(std::span<const float> llrs, std::span<float> spins) {
  for (size_t i = 0; i < llrs.size(); ++i) spins[i] = 2 * exact::sigmoid(llrs[i]) - 1;
}

void plain::sum_neighbours(const Lattice& lattice, std::span<const float> spins,
                           std::span<float> sums) {
  const size_t site = lattice.planes;
  const size_t row = lattice.row_length * site;
  for (size_t i = 0; i < spins.size(); ++i) {
    const size_t column = (i / site + lattice.first_column) % lattice.row_length;
    float sum = 0;
    if (column > 0 && i >= site) sum += spins[i - site];
    if (column + 1 < lattice.row_length && i + site < spins.size()) sum += spins[i + site];
    if (i >= row) sum += spins[i - row];
    if (i + row < spins.size()) sum += spins[i + row];
    sums[i] = sum;
  }
}

}  // namespace wzvc
#endif
