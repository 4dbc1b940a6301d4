#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

/// A code block is `length` symbols of `symbol_bits` bits each. A bit plane has symbols of one bit.
struct CodeBlockShape {
  size_t length = 0;
  int symbol_bits = 1;

  auto operator<=>(const CodeBlockShape&) const = default;
};

/// The encoding half of a rate-adaptive Slepian-Wolf code. A code block's *syndrome* is everything
/// that can be asked for about it, in sending order: its check first, then syndrome or parity bits.
/// A decoder asks for longer and longer prefixes, and the full syndrome always determines the code
/// block. Codes are immutable, and the same on every machine: buffers depend on them.
class SyndromeCode {
 public:
  virtual ~SyndromeCode() = default;

  virtual CodeBlockShape shape() const = 0;
  virtual size_t syndrome_length() const = 0;
  /// How many of the syndrome's first bits are the check.
  virtual size_t check_length() const = 0;

  /// Both spans have one byte for each position. A code for bit planes takes eight code blocks at
  /// once: bit k of each byte of `symbols` belongs to code block k, as does bit k of each byte of
  /// `syndrome`. A code for whole symbols takes one code block, and sets the lowest bit of each
  /// byte of `syndrome`.
  virtual void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const = 0;
};

/// A code that can be inverted without its decoder. The last step of encode() only sorts the bits
/// after the check.
class InvertibleCode : public SyndromeCode {
 public:
  /// The code block that has this full syndrome.
  virtual void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const = 0;
  /// encode() without the sort, which can wait until the few bits that are needed are requested.
  virtual void encode_unsorted(std::span<const uint8_t> symbols,
                               std::span<uint8_t> syndrome) const = 0;
  /// The inverse of encode_unsorted(), for eight bit planes at once like it.
  virtual void invert_unsorted(std::span<const uint8_t> syndrome,
                               std::span<uint8_t> symbols) const = 0;
  /// For each bit after the check, its place among those bits when they are unsorted.
  virtual std::span<const uint16_t> order() const = 0;
};

/// A code needs about `factor` times the bits of the polar code, and `extra` more for each code
/// block.
struct RateOverhead {
  float factor = 1;
  float extra = 0;

  /// This code's syndrome length for a code block for which `other` needs `bits`.
  float from(const RateOverhead& other, float bits) const {
    return (bits - other.extra) / other.factor * factor + extra;
  }
};

struct CodeType {
  std::string_view name;
  /// Whether a code block holds whole quantisation symbols, of 1 to 8 bits, rather than one bit
  /// plane.
  bool whole_symbols;
  /// The codec splits anything longer into equal code blocks. Every length from 1 up to this works.
  size_t max_length;
  std::unique_ptr<SyndromeCode> (*make)(CodeBlockShape shape);
  RateOverhead overhead;
  /// Whether a code block's own check is too short to be trusted without a check of the frame.
  bool needs_frame_check = false;
  /// Whether its decoder can run on the hyper-trellis or on marginalised bits.
  bool has_hyper_trellis = false;
  /// The code that replaces this one in the pixel domain, if any.
  std::string_view on_pixels = {};
  /// The first file format whose readers know this code.
  int oldest_format = 1;
  /// Whether it is an InvertibleCode, for bit planes.
  bool is_invertible = false;
};

const CodeType& find_code(std::string_view name);
std::vector<std::string> code_names();

/// Builds a code on first use and keeps it. Safe to call from any thread.
const SyndromeCode& shared_code(std::string_view name, CodeBlockShape shape);

}  // namespace wzvc
