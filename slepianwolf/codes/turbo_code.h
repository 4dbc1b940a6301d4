#pragma once

#include <array>
#include <memory>
#include <vector>

#include "slepianwolf/codes/convolutional.h"
#include "slepianwolf/codes/crc.h"
#include "slepianwolf/codes/syndrome_code.h"

namespace wzvc {

/// Two recursive encoders read a code block's symbols in different orders, and only their parity is
/// sent. The syndrome is the check, then parity from each encoder in turn, then the rest of the
/// first encoder's parity, which determines the code block.
class TurboCode : public SyndromeCode {
 public:
  enum class Layout : uint8_t {
    /// The codec's layout: both encoders are interleaved, and most of the parity is the first
    /// one's.
    kForFeedback,
    /// The textbook layout: the first encoder reads the code block in order, both are punctured
    /// alike, and there is no check.
    kSymmetric
  };

  /// A code block of more than `max_block_bits` is split into equal sub-blocks, which take its
  /// symbols in turn. Each has its own interleavers and starts from state 0. No sub-block is
  /// terminated.
  TurboCode(CodeBlockShape shape, RecursiveCode constituent, size_t max_block_bits,
            Layout layout = Layout::kForFeedback);

  CodeBlockShape shape() const override { return shape_; }
  size_t syndrome_length() const override { return check_length() + parity_origins_.size(); }
  size_t check_length() const override { return check_length_; }
  void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const override;

  /// The code block whose full syndrome this is.
  void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const;

  /// Where a parity bit comes from: an encoder, and how many bits it had read before.
  struct ParityOrigin {
    uint32_t encoder : 1;
    uint32_t bit : 31;
  };
  /// One for each bit of the syndrome after the check.
  std::span<const ParityOrigin> parity_origins() const { return parity_origins_; }

  const RecursiveCode& constituent() const { return constituent_; }
  /// The positions of the symbols as encoder 0 or 1 reads them, sub-block after sub-block.
  std::span<const uint32_t> order(int encoder) const { return orders_[encoder]; }
  /// Where each sub-block starts in order(), and last of all the code block's length.
  std::span<const size_t> block_starts() const { return block_starts_; }

 private:
  size_t bit_count() const { return shape_.length * shape_.symbol_bits; }
  void run_blocks(const RecursiveCode& code, std::span<uint8_t> bits) const;

  CodeBlockShape shape_;
  RecursiveCode constituent_;
  Crc crc_;
  Crc second_crc_;
  size_t check_length_;
  std::array<std::vector<uint32_t>, 2> orders_;
  std::vector<size_t> block_starts_;
  std::vector<ParityOrigin> parity_origins_;
};

inline constexpr size_t kMaxTurboPlaneLength = 1 << 15;
inline constexpr size_t kTurboSymbolBlockBits = 4800;
/// One sub-block of two-bit symbols. Longer code blocks would share one rate among more sub-blocks.
inline constexpr size_t kMaxTurboSymbolLength = kTurboSymbolBlockBits / 2;

/// "turbo": DISCOVER's turbo code, on bit planes.
std::unique_ptr<SyndromeCode> make_turbo_code(CodeBlockShape shape);
/// "turbo-symbol": the pixel-domain codec's code, on whole symbols.
std::unique_ptr<SyndromeCode> make_turbo_symbol_code(CodeBlockShape shape);

}  // namespace wzvc
