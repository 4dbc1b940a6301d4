#pragma once

#include <span>
#include <vector>

#include "slepianwolf/codes/galois_field.h"
#include "support/random.h"

namespace wzvc {

/// A sparse parity-check matrix over a Galois field.
struct FieldMatrix {
  struct Entry {
    int column;
    uint8_t factor;  // Never 0.
  };

  int rows() const { return static_cast<int>(row_start.size()) - 1; }
  std::span<const Entry> row(int index) const {
    return {entries.data() + row_start[index], entries.data() + row_start[index + 1]};
  }
  void add_row(std::span<const Entry> added);

  uint8_t row_sum(int index, std::span<const uint8_t> symbols) const;
  std::vector<uint8_t> syndrome(std::span<const uint8_t> symbols) const;

  const GaloisField* field;
  int columns;
  std::vector<Entry> entries = {};   // Row by row.
  std::vector<int> row_start = {0};  // Into `entries`, with one more than there are rows.
};

/// One term of a degree distribution: the fraction of the edges that join nodes of this degree.
struct DegreeShare {
  int degree;
  double edges;
};

/// The degree distributions of an LDPC code, from the edges' perspective: lambda and rho.
struct Ensemble {
  std::vector<DegreeShare> columns;
  std::vector<DegreeShare> checks;

  /// Checks for each column.
  double rate() const;
  /// Throws unless both distributions have edges, positive degrees and no negative share.
  void check() const;
};

/// Progressive edge growth: each edge joins its column to a check that lies as far from it as the
/// graph so far allows. The number of rows follows from the degrees, and the factors are uniform.
FieldMatrix grow_field_matrix(const GaloisField& field, int columns, int column_degree,
                              std::span<const DegreeShare> check_degrees, Random& random);
/// Progressive edge growth with irregular columns, which lie in random order.
FieldMatrix grow_field_matrix(const GaloisField& field, int columns, const Ensemble& ensemble,
                              Random& random);

}  // namespace wzvc
