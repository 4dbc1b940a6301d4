#include "slepianwolf/decoders/field_propagation.h"

#include <algorithm>
#include <array>
#include <bit>

namespace wzvc {
namespace {

constexpr int kWidth = ColumnTile::kWidth;
/// No value is ruled out, since the correlation model may be wrong.
constexpr float kLeastPrior = 1e-9F;

}  // namespace

FieldPropagation::FieldPropagation(const GaloisField& field, int columns,
                                   const FieldKernels& kernels)
    : field_(&field),
      columns_(columns),
      kernels_(kernels),
      decisions_((columns + kWidth - 1) / kWidth * kWidth) {
  priors_.assign(decisions_.size() * field.size(), 1);
  posteriors_.resize(priors_.size());
  for (int value = 0; value < field.size(); ++value) {
    for (int w = 0; w < field.size(); ++w) {
      signs_.push_back(std::popcount(static_cast<unsigned>(value & w)) % 2 == 0 ? 1 : -1);
    }
  }
}

size_t FieldPropagation::tiled(int column, int value) const {
  return (column / kWidth * field_->size() + value) * kWidth + column % kWidth;
}

void FieldPropagation::set_priors(std::span<const float> priors) {
  const int size = field_->size();
  for (int column = 0; column < columns_; ++column) {
    float* tile = &priors_[tiled(column, 0)];
    for (int value = 0; value < size; ++value) {
      tile[value * kWidth] = std::max(priors[column * size + value], kLeastPrior);
    }
  }
  stale_ = true;
}

void FieldPropagation::start(const FieldMatrix& matrix, std::span<const uint8_t> syndrome) {
  change_rate(matrix, syndrome);
  std::vector<int> degrees(columns_);
  for (const FieldMatrix::Entry& entry : matrix.entries) ++degrees[entry.column];
  degree_ = std::max(std::ranges::max(degrees), 1);
  edges_.assign(decisions_.size() * degree_, {});
  int offset = 0;
  for (const FieldMatrix::Entry& entry : matrix.entries) {
    edges_[entry.column * degree_ + --degrees[entry.column]] = {offset, entry.factor};
    offset += field_->size();
  }
  // The spectrum of a uniform message is 1, 0, 0 ...
  from_checks_.assign(offset, 0);
  for (int i = 0; i < offset; i += field_->size()) from_checks_[i] = 1;
  to_checks_.resize(offset);
  scratch_.resize(2 * degree_ * field_->size() * kWidth);
  stale_ = true;
}

void FieldPropagation::change_rate(const FieldMatrix& matrix, std::span<const uint8_t> syndrome) {
  matrix_ = &matrix;
  syndrome_.assign(syndrome.begin(), syndrome.end());
}

int FieldPropagation::iterate() {
  const int size = field_->size();
  if (stale_) update_columns();
  for (int row = 0; row < matrix_->rows(); ++row) {
    const int first = matrix_->row_start[row];
    kernels_.update_check({size, matrix_->row_start[row + 1] - first,
                           &signs_[syndrome_[row] * size], to_checks_.data() + first * size,
                           from_checks_.data() + first * size});
  }
  update_columns();
  int unsatisfied = 0;
  for (int row = 0; row < matrix_->rows(); ++row) {
    unsatisfied += matrix_->row_sum(row, decisions_) == syndrome_[row] ? 0 : 1;
  }
  return unsatisfied;
}

void FieldPropagation::update_columns() {
  const int size = field_->size();
  const int floats = size * kWidth;
  float* messages = scratch_.data();
  std::array<float, kWidth> decisions{};
  for (int first = 0; first < columns_; first += kWidth) {
    const auto for_each_edge = [&](const auto& visit) {
      const Edge* entry = &edges_[first * degree_];
      for (int lane = 0; lane < kWidth; ++lane) {
        for (int edge = 0; edge < degree_; ++edge, ++entry) {
          if (entry->offset < 0) continue;
          visit(messages + edge * floats + lane, field_->spectrum_order(entry->factor),
                entry->offset);
        }
      }
    };
    for (int edge = 0; edge < degree_; ++edge) {
      std::fill_n(messages + edge * floats, kWidth, 1.0F);
      std::fill_n(messages + edge * floats + kWidth, floats - kWidth, 0.0F);
    }
    for_each_edge([&](float* column, const uint8_t* order, int offset) {
      const float* spectrum = &from_checks_[offset];
#pragma GCC unroll 4
      for (int w = 0; w < size; ++w) column[order[w] * kWidth] = spectrum[w];
    });
    kernels_.update_tile({size, degree_, &priors_[first * size], messages,
                          messages + degree_ * floats, &posteriors_[first * size],
                          decisions.data()});
    for_each_edge([&](const float* column, const uint8_t* order, int offset) {
      float* spectrum = &to_checks_[offset];
#pragma GCC unroll 4
      for (int w = 0; w < size; ++w) spectrum[w] = column[order[w] * kWidth];
    });
    std::ranges::transform(decisions, &decisions_[first],
                           [](float value) { return static_cast<uint8_t>(value); });
  }
  stale_ = false;
}

std::vector<float> FieldPropagation::posteriors() const {
  const int size = field_->size();
  std::vector<float> all(columns_ * size);
  for (int column = 0; column < columns_; ++column) {
    const float* tile = &posteriors_[tiled(column, 0)];
    for (int value = 0; value < size; ++value) all[column * size + value] = tile[value * kWidth];
  }
  return all;
}

}  // namespace wzvc
