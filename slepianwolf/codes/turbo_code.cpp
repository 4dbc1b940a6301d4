#include "slepianwolf/codes/turbo_code.h"

#include <algorithm>
#include <numeric>

#include "support/error.h"
#include "support/random.h"

namespace wzvc {
namespace {

// A heavily punctured turbo code has many codewords of low weight, so its decoder often settles on
// a wrong code block that fits all the parity. A CRC-8 alone would pass some of them. This second
// CRC, x^12 + x^6 + x^4 + x + 1, is primitive and so shares no factor with the first.
constexpr int kSecondCrcWidth = 12;
constexpr uint32_t kSecondCrcPolynomial = 0x053;
constexpr uint64_t kInterleaverSeed = 0x7475'7262'6f00;

// Only one in this many of the second encoder's parity bits is ever sent. Past that rate, parity
// from the first alone serves as well or better, and a code block with useless side information
// costs only 7/6 of its bits.
constexpr size_t kSecondEncoderPuncturing = 6;

/// Orders the bits so that every prefix is spread evenly, the last bit first. Multiples of the
/// golden ratio leave gaps of three sizes, which cannot line up with the period of the feedback
/// polynomial, as periodic puncturing can.
std::vector<uint32_t> puncturing_order(size_t count) {
  constexpr uint32_t kGoldenFraction = 0x9e3779b9;
  const auto last = static_cast<uint32_t>(count - 1);
  std::vector<uint32_t> order(count);
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t bit) { return (last - bit) * kGoldenFraction; });
  return order;
}

/// The bits of the symbols at `positions`, highest first. Bit planes keep all eight code blocks.
void read_bits(std::span<const uint8_t> symbols, std::span<const uint32_t> positions,
               int symbol_bits, std::span<uint8_t> bits) {
  uint8_t* next = bits.data();
  if (symbol_bits == 1) {
    for (const uint32_t position : positions) *next++ = symbols[position];
    return;
  }
  for (const uint32_t position : positions) {
    for (int bit = symbol_bits - 1; bit >= 0; --bit) *next++ = symbols[position] >> bit & 1;
  }
}

CodeBlockShape checked(CodeBlockShape shape) {
  if (shape.length == 0 || shape.symbol_bits < 1 || shape.symbol_bits > 8) {
    fail("a turbo code needs at least one symbol of 1 to 8 bits, not {} of {} bits", shape.length,
         shape.symbol_bits);
  }
  return shape;
}

}  // namespace

TurboCode::TurboCode(CodeBlockShape shape, RecursiveCode constituent, size_t max_block_bits,
                     Layout layout)
    : shape_(checked(shape)),
      constituent_(constituent),
      crc_(8, kCrc8Polynomial, bit_count()),
      second_crc_(kSecondCrcWidth, kSecondCrcPolynomial, bit_count()),
      check_length_(layout == Layout::kSymmetric ? 0 : crc_.width() + second_crc_.width()) {
  const bool symmetric = layout == Layout::kSymmetric;
  // Symbols go to the sub-blocks in turn, so that all sub-blocks see the same correlation noise:
  // they all get the same rate.
  const size_t block_length = max_block_bits / shape.symbol_bits;
  const size_t blocks = (shape.length + block_length - 1) / block_length;
  Random random(kInterleaverSeed + shape.length);
  for (size_t block = 0; block < blocks; ++block) {
    block_starts_.push_back(orders_[0].size());
    std::vector<uint32_t> positions;
    for (size_t at = block; at < shape.length; at += blocks) positions.push_back(at);
    // The codec interleaves the first encoder too. Errors in the side information cluster where the
    // picture moves, and a cluster would overwhelm the few parity bits that cover it.
    for (const int encoder : {0, 1}) {
      if (encoder == 1 || !symmetric) random.shuffle(positions);
      orders_[encoder].insert(orders_[encoder].end(), positions.begin(), positions.end());
    }
  }
  block_starts_.push_back(shape.length);

  const std::vector<uint32_t> bits = puncturing_order(bit_count());
  const size_t from_second = bits.size() / (symmetric ? 1 : kSecondEncoderPuncturing);
  for (size_t rank = 0; rank < bits.size(); ++rank) {
    parity_origins_.push_back({0, bits[rank]});
    if (rank < from_second) parity_origins_.push_back({1, bits[rank]});
  }
}

void TurboCode::run_blocks(const RecursiveCode& code, std::span<uint8_t> bits) const {
  for (size_t block = 0; block + 1 < block_starts_.size(); ++block) {
    const size_t length = block_starts_[block + 1] - block_starts_[block];
    const auto part =
        bits.subspan(block_starts_[block] * shape_.symbol_bits, length * shape_.symbol_bits);
    code.encode(part, part);
  }
}

void TurboCode::encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const {
  std::vector<uint8_t> storage(2 * bit_count());
  const std::array streams = {std::span(storage).first(bit_count()),
                              std::span(storage).last(bit_count())};
  for (const int encoder : {0, 1})
    read_bits(symbols, orders_[encoder], shape_.symbol_bits, streams[encoder]);
  if (check_length_ > 0) {
    // The checks cover the bits in the first encoder's order.
    crc_.compute(streams[0], syndrome);
    second_crc_.compute(streams[0], syndrome.subspan(crc_.width()));
  }
  for (const auto& stream : streams) run_blocks(constituent_, stream);
  uint8_t* next = syndrome.data() + check_length();
  for (const ParityOrigin origin : parity_origins_) *next++ = streams[origin.encoder][origin.bit];
}

void TurboCode::invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const {
  std::vector<uint8_t> bits(bit_count());
  const uint8_t* parity = syndrome.data() + check_length();
  for (size_t k = 0; k < parity_origins_.size(); ++k) {
    if (parity_origins_[k].encoder == 0) bits[parity_origins_[k].bit] = parity[k] & 1;
  }
  run_blocks(constituent_.inverse(), bits);
  const uint8_t* next = bits.data();
  for (const uint32_t position : orders_[0]) {
    unsigned symbol = 0;
    for (int bit = 0; bit < shape_.symbol_bits; ++bit) symbol = symbol << 1 | *next++;
    symbols[position] = symbol;
  }
}

std::unique_ptr<SyndromeCode> make_turbo_code(CodeBlockShape shape) {
  return std::make_unique<TurboCode>(shape, kDiscoverConstituent, kMaxTurboPlaneLength);
}

std::unique_ptr<SyndromeCode> make_turbo_symbol_code(CodeBlockShape shape) {
  return std::make_unique<TurboCode>(shape, k3gppConstituent, kTurboSymbolBlockBits);
}

}  // namespace wzvc
