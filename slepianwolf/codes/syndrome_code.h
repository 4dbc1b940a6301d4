#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

/// A word is `length` symbols of `symbol_bits` bits each. A bit plane has symbols of one bit.
struct WordShape {
  size_t length = 0;
  int symbol_bits = 1;

  auto operator<=>(const WordShape&) const = default;
};

/// The encoding half of a rate-adaptive Slepian-Wolf code. A word's *syndrome* is everything that
/// can be asked for about it, in sending order: its check first, then syndrome or parity bits.
/// A decoder asks for longer and longer prefixes, and the whole always determines the word.
/// Codes are immutable, and the same on every machine: buffers depend on them.
class SyndromeCode {
 public:
  virtual ~SyndromeCode() = default;

  virtual WordShape shape() const = 0;
  virtual size_t syndrome_length() const = 0;
  /// How many of the syndrome's first bits are the check.
  virtual size_t check_length() const = 0;

  /// Both spans have one byte for each position. A code for bit planes takes eight words at once:
  /// bit k of each byte of `symbols` belongs to word k, and likewise in `syndrome`. A code for
  /// whole symbols takes one word, and sets the lowest bit of each byte of `syndrome`.
  virtual void encode(std::span<const uint8_t> symbols, std::span<uint8_t> syndrome) const = 0;
};

/// A code that the encoder's half can undo. Its last step only sorts the bits after the check.
class InvertibleCode : public SyndromeCode {
 public:
  /// The word that has this whole syndrome.
  virtual void invert(std::span<const uint8_t> syndrome, std::span<uint8_t> symbols) const = 0;
  /// encode() without that step, which can wait until the few bits that are needed are asked for.
  virtual void encode_unsorted(std::span<const uint8_t> symbols,
                               std::span<uint8_t> syndrome) const = 0;
  /// For each bit after the check, its place among those bits when they are unsorted.
  virtual std::span<const uint16_t> order() const = 0;
};

/// A code needs about `factor` times the bits of the polar code, and `extra` more for each word.
struct RateOverhead {
  float factor = 1;
  float extra = 0;

  /// What this code needs for a word for which the `other` needs so many bits.
  float from(const RateOverhead& other, float bits) const {
    return (bits - other.extra) / other.factor * factor + extra;
  }
};

struct CodeType {
  std::string_view name;
  /// Whether a word holds whole quantisation symbols, of 1 to 8 bits, rather than one bit plane.
  bool whole_symbols;
  /// The codec splits anything longer into equal words. Every length from 1 up to this works.
  size_t max_length;
  std::unique_ptr<SyndromeCode> (*make)(WordShape shape);
  RateOverhead overhead;
  /// Whether a word's own check is too short to be trusted without a check of the frame.
  bool needs_frame_check = false;
  /// Whether its decoder can run on the hyper-trellis or on marginalised bits.
  bool has_hyper_trellis = false;
  /// The code that stands for it in the pixel domain, if another.
  std::string_view on_pixels = {};
  /// The readers of earlier file formats do not know it.
  int oldest_format = 1;
  /// Whether it is an InvertibleCode, for bit planes.
  bool is_invertible = false;
};

const CodeType& find_code(std::string_view name);
std::vector<std::string> code_names();

/// Builds a code on first use and keeps it. Safe to call from any thread.
const SyndromeCode& shared_code(std::string_view name, WordShape shape);

}  // namespace wzvc
