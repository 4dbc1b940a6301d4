#include "slepianwolf/codes/nonbinary_code.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "slepianwolf/codes/accumulated_code.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr uint32_t kCrc16Polynomial = 0x1021;
/// For each symbol size, the share of the columns that have two edges; the rest have three. Larger
/// fields decode best on sparser graphs.
constexpr std::array<double, 8> kDegreeTwoShare = {0.1, 0.2, 0.3, 0.4, 0.5, 0.5, 0.5, 0.5};
/// How many rows an edge chooses from.
constexpr size_t kChoices = 12;

/// Counts the 4-cycles that an edge would close at several rates at once: it keeps the number of
/// columns that each pair of checks shares, in the sub-codes that merge 4, 16 and 64 rows.
class CycleCounter {
 public:
  explicit CycleCounter(std::span<const int> order) {
    for (const int merged : {4, 16, 64}) {
      const int checks = std::max(1, static_cast<int>(order.size()) / merged);
      rates_.push_back(
          {merged_checks(order, checks), checks, std::vector<uint8_t>(checks * checks)});
    }
  }

  /// The cost of a column that joins these rows. A 4-cycle at a high rate counts more, since it
  /// remains at every lower rate. A double edge costs most.
  int cost(int a, int b) {
    int sum = 0;
    for (Rate& rate : rates_) {
      sum += rate.check_of[a] == rate.check_of[b] ? 1000 : rate.between(a, b) * rate.checks / 8;
    }
    return sum;
  }

  void join(int a, int b) {
    for (Rate& rate : rates_) rate.between(b, a) = ++rate.between(a, b);
  }

 private:
  struct Rate {
    uint8_t& between(int a, int b) { return shared[check_of[a] * checks + check_of[b]]; }

    std::vector<int> check_of;
    int checks;
    std::vector<uint8_t> shared;
  };

  std::vector<Rate> rates_;
};

/// Moves the cheapest of a few random candidates to the front, and returns it.
template <class Cost>
int choose(std::span<int> candidates, Random& random, const Cost& cost) {
  for (size_t tries = 0; tries < kChoices; ++tries) {
    int& other = candidates[random.below(candidates.size())];
    if (tries == 0 || cost(other) < cost(candidates[0])) std::swap(other, candidates[0]);
  }
  return candidates[0];
}

CodeBlockShape checked(CodeBlockShape shape) {
  if (shape.length < 1 || shape.length > NonbinaryCode::kMaxLength) {
    fail("a non-binary code takes 1 to {} symbols, not {}", NonbinaryCode::kMaxLength,
         shape.length);
  }
  return shape;
}

}  // namespace

// With the rows in the order of chain_, column k has edges to rows k and k + 1, and perhaps to one
// later row. So the matrix is triangular, and the full syndrome gives the code block by
// substitution.
NonbinaryCode::NonbinaryCode(CodeBlockShape shape)
    : shape_(checked(shape)),
      matrix_{&GaloisField::of(shape.symbol_bits), static_cast<int>(shape.length)},
      order_(bisecting_order(matrix_.columns + 1)),
      chain_(order_.size()),
      crc_(kCheckLength, kCrc16Polynomial, shape.length * shape.symbol_bits) {
  const int length = matrix_.columns;
  Random random(shape.length * 8 + shape.symbol_bits);
  CycleCounter cycles(order_);
  std::iota(chain_.begin(), chain_.end(), 0);
  for (int k = 0; k < length; ++k) {
    const auto cost = [&](int row) { return cycles.cost(chain_[k], row); };
    cycles.join(chain_[k], choose(std::span(chain_).subspan(k + 1), random, cost));
  }

  std::vector<int> columns(length);
  std::iota(columns.begin(), columns.end(), 0);
  random.shuffle(columns);
  std::vector<std::vector<FieldMatrix::Entry>> rows(chain_.size());
  // The third edges of each run of columns go to the rows of the next run, one to each.
  const int run = 1 + static_cast<int>(kDegreeTwoShare[shape.symbol_bits - 1] * length);
  std::vector<int> thirds(chain_.begin() + 1, chain_.end());
  for (int k = 0; k < length; ++k) {
    const auto add = [&](int row) {
      const auto factor = static_cast<uint8_t>(1 + random.below(matrix_.field->size() - 1));
      rows[row].push_back({columns[k], factor});
    };
    add(chain_[k]);
    add(chain_[k + 1]);
    if (k + run >= length) continue;
    const int end = std::min((k / run + 2) * run, length);
    const int third = choose(std::span(thirds).first(end).subspan(k + run), random, [&](int row) {
      return cycles.cost(chain_[k], row) + cycles.cost(chain_[k + 1], row);
    });
    cycles.join(chain_[k], third);
    cycles.join(chain_[k + 1], third);
    add(third);
  }
  for (const auto& row : rows) matrix_.add_row(row);
}

void NonbinaryCode::write_check(std::span<const uint8_t> symbols, std::span<uint8_t> check) const {
  std::vector<uint8_t> planes(symbols.size() * shape_.symbol_bits);
  for (int bit = 0; bit < shape_.symbol_bits; ++bit) {
    std::ranges::transform(symbols, &planes[bit * symbols.size()],
                           [=](uint8_t symbol) { return (symbol >> bit) & 1; });
  }
  crc_.compute(planes, check);
}

void NonbinaryCode::encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const {
  std::vector<uint8_t> code_block(symbols.begin(), symbols.end());
  for (uint8_t& symbol : code_block) symbol &= matrix_.field->size() - 1;
  write_check(code_block, syndrome.first(kCheckLength));
  std::vector<uint8_t> sums = matrix_.syndrome(code_block);
  std::partial_sum(sums.begin(), sums.end(), sums.begin(), std::bit_xor());
  size_t at = kCheckLength;
  for (const int row : order_) {
    for (int bit = 0; bit < shape_.symbol_bits; ++bit) syndrome[at++] = (sums[row] >> bit) & 1;
  }
}

bool NonbinaryCode::passes_check(std::span<const uint8_t> symbols,
                                 std::span<const uint8_t> prefix) const {
  std::array<uint8_t, kCheckLength> check{};
  write_check(symbols, check);
  return prefix.size() >= kCheckLength && std::ranges::equal(check, prefix.first(kCheckLength));
}

NonbinaryCode::SubCode NonbinaryCode::sub_code(std::span<const uint8_t> prefix) const {
  const int bits = shape_.symbol_bits;
  std::vector<int> sums(order_.size(), -1);
  for (size_t k = 0, at = kCheckLength; at + bits <= prefix.size(); ++k) {
    int& sum = sums[order_[k]] = 0;
    for (int bit = 0; bit < bits; ++bit) sum |= prefix[at++] << bit;
  }
  SubCode sub{{matrix_.field, matrix_.columns, matrix_.entries}, {}};
  int before = 0;
  for (int row = 0; row < matrix_.rows(); ++row) {
    if (sums[row] < 0) continue;
    sub.matrix.row_start.push_back(matrix_.row_start[row + 1]);
    sub.syndrome.push_back(sums[row] ^ before);
    before = sums[row];
  }
  sub.matrix.entries.resize(sub.matrix.row_start.back());
  return sub;
}

void NonbinaryCode::invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const {
  const std::vector<uint8_t> checks = sub_code(syndrome).syndrome;
  std::ranges::fill(symbols, 0);
  for (const int row : std::span(chain_).first(shape_.length)) {
    const FieldMatrix::Entry pivot = matrix_.row(row).back();
    symbols[pivot.column] =
        matrix_.field->divide(checks[row] ^ matrix_.row_sum(row, symbols), pivot.factor);
  }
}

std::unique_ptr<SyndromeCode> make_nonbinary_code(CodeBlockShape shape) {
  return std::make_unique<NonbinaryCode>(shape);
}

}  // namespace wzvc
