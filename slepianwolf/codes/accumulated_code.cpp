#include "slepianwolf/codes/accumulated_code.h"

#include <algorithm>
#include <cstring>
#include <numeric>

#include "support/error.h"

namespace wzvc {
namespace {

/// Sixteen lanes of the lift, which are summed together. Each byte holds eight bit planes.
using Lanes = uint8_t __attribute__((vector_size(16)));
constexpr size_t kLanes = sizeof(Lanes);

}  // namespace

AccumulatedCode::AccumulatedCode(size_t length, AccumulatedDesign design)
    : length_(length), design_(std::move(design)), crc_(kCheckBits, kCrc8Polynomial, length) {
  for (const Circulant& edge : design_.matrix.edges) {
    edge_offsets_.push_back(2 * edge.column * design_.matrix.lift + edge.shift);
  }
}

void AccumulatedCode::encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const {
  crc_.compute(symbols, syndrome);
  const ParityMatrix& matrix = design_.matrix;
  const size_t lift = matrix.lift;
  const size_t slots = matrix.slots();

  // Each column is stored twice in a row, so that any cyclic shift of it is contiguous.
  std::vector<uint8_t> memory(3 * slots + kLanes);
  uint8_t* const padded = memory.data();
  uint8_t* const columns = padded + slots;
  std::copy_n(symbols.begin(), length_, padded);
  const int* position = design_.positions.data();
  for (uint8_t* column = columns; column < columns + 2 * slots; column += 2 * lift) {
    size_t lane = 0;
    for (; lane + 8 <= lift; lane += 8) {
      uint64_t eight = 0;
      for (int k = 0; k < 8; ++k) eight |= uint64_t{padded[*position++]} << (8 * k);
      std::memcpy(column + lane, &eight, 8);
      std::memcpy(column + lift + lane, &eight, 8);
    }
    for (; lane < lift; ++lane) column[lane] = column[lift + lane] = padded[*position++];
  }

  const auto sums = std::make_unique_for_overwrite<Lanes[]>(edge_offsets_.size() + 1);
  sums[0] = Lanes{};
  const int* const row_ends = matrix.row_start.data() + 1;
  for (size_t next_lane = 0; next_lane < lift; next_lane += kLanes) {
    // The last vector overlaps the one before it, so that no scalar tail is needed.
    const size_t lane = lift < kLanes ? 0 : std::min(next_lane, lift - kLanes);
    Lanes sum = {};
    Lanes* next = sums.get();
    for (const uint32_t offset : edge_offsets_) {
      Lanes run;
      std::memcpy(&run, columns + offset + lane, kLanes);
      *++next = sum ^= run;
    }
    uint8_t* out = syndrome.data() + kCheckBits + lane;
    for (const int row : design_.order) {
      const Lanes& run = sums[row_ends[row]];
      if (lift >= kLanes) {
        std::memcpy(out, &run, kLanes);
      } else {
        for (size_t k = 0; k < kLanes && k < lift; ++k) out[k] = run[k];
      }
      out += lift;
    }
  }
}

void AccumulatedCode::invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const {
  const int lift = design_.matrix.lift;
  std::vector<uint8_t> checks(design_.matrix.slots());
  for (int sent = 0; sent < design_.matrix.size; ++sent) {
    std::copy_n(&syndrome[bits_for(sent)], lift, &checks[design_.order[sent] * lift]);
  }
  for (int check = design_.matrix.slots() - 1; check >= lift; --check) {
    checks[check] ^= checks[check - lift];
  }
  const std::vector<uint8_t> bits = design_.inverse.solve(checks);
  for (size_t slot = 0; slot < bits.size(); ++slot) {
    const size_t position = design_.positions[slot];
    if (position < length_) symbols[position] = bits[slot];
  }
}

void require_bit_plane(std::string_view code, CodeBlockShape shape, size_t max_length) {
  if (shape.symbol_bits != 1 || shape.length < 1 || shape.length > max_length) {
    fail("{} codes bit planes of 1 to {} bits, not {} symbols of {} bits", code, max_length,
         shape.length, shape.symbol_bits);
  }
}

std::vector<int> bisecting_order(int count) {
  struct Run {
    int first;
    int length;
  };
  std::vector<int> order = {count - 1};
  std::vector<Run> runs = {{0, count}};
  while (static_cast<int>(order.size()) < count) {
    const auto longest = std::ranges::max_element(runs, {}, &Run::length);
    const Run second = {longest->first + longest->length / 2, (longest->length + 1) / 2};
    longest->length /= 2;
    order.push_back(second.first - 1);
    runs.insert(longest + 1, second);
  }
  return order;
}

std::vector<int> periodic_order(int period, int periods) {
  std::vector<int> order;
  for (const int position : bisecting_order(period)) {
    for (int k = periods; k-- > 0;) order.push_back(k * period + position);
  }
  return order;
}

std::vector<int> merged_checks(std::span<const int> order, int sent) {
  std::vector<int> checks(order.size());
  for (const int row : order.first(sent)) checks[row] = 1;
  std::exclusive_scan(checks.begin(), checks.end(), checks.begin(), 0);
  return checks;
}

std::vector<uint8_t> plain::encode(const AccumulatedCode& code, std::span<const uint8_t> bits) {
  const AccumulatedDesign& design = code.design();
  const int lift = design.matrix.lift;
  uint8_t crc = 0;
  for (const uint8_t bit : bits) crc = (crc << 1) ^ ((crc >> 7) != bit ? kCrc8Polynomial : 0);
  std::vector<uint8_t> syndrome;
  for (int bit = 7; bit >= 0; --bit) syndrome.push_back(crc >> bit & 1);

  std::vector<uint8_t> sums(design.matrix.slots());
  for (int lane = 0; lane < lift; ++lane) {
    uint8_t sum = 0;
    for (int row = 0; row < design.matrix.size; ++row) {
      for (const Circulant& edge : design.matrix.row(row)) {
        const size_t position = design.positions[edge.column * lift + (lane + edge.shift) % lift];
        if (position < bits.size()) sum ^= bits[position];
      }
      sums[row * lift + lane] = sum;
    }
  }
  for (const int row : design.order) {
    syndrome.insert(syndrome.end(), sums.begin() + row * lift, sums.begin() + (row + 1) * lift);
  }
  return syndrome;
}

}  // namespace wzvc
