#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/priors/source_prior.h"

namespace wzvc {

/// The decoder's end of the feedback channel, for one code block.
class SyndromeSource {
 public:
  virtual ~SyndromeSource() = default;

  /// Returns a prefix of the code block's syndrome, one bit in each byte, valid until the next
  /// call. Asking for more than has arrived is one request, and every bit that arrives is paid for.
  /// The prefix is longer than `count` when more had arrived already or round trips are being
  /// saved: use all of it. It is shorter only when there is no feedback and this is all there is.
  virtual std::span<const uint8_t> ask(size_t count) = 0;

  /// The Lagrange multiplier: the cost of one more request, in bits. A decoder may search harder to
  /// avoid a request.
  virtual float lambda() const { return 0; }
};

/// A code block as the decoder knows it before any syndrome bit.
struct SoftCodeBlock {
  /// Of a bit plane: one LLR for each position. Of whole symbols: for each position, the
  /// probabilities of its 2^symbol_bits values, which sum to 1 and may be 0.
  std::span<const float> soft_input;
  /// The entropy of `soft_input` in bits, to size the first request from.
  float entropy = 0;
  /// A model of the source's memory to iterate with, or null. For bit planes only.
  SourcePrior* prior = nullptr;
  /// The retry count. It is raised when a stronger check shows that some code block was accepted
  /// wrongly, and each retry makes the decoder's acceptance test stricter.
  int retries = 0;
};

/// The decoding half of a code. One thread uses it, for one code block after another. What it asks
/// for depends on that code block alone, and is the same on every machine and SIMD target.
class CodeBlockDecoder {
 public:
  virtual ~CodeBlockDecoder() = default;

  /// Asks `source` for bits until the code block decodes, and writes one symbol to each byte of
  /// `symbols`. With the full syndrome it returns the exact code block, at once, whatever the soft
  /// input. It returns false only if the source ran out first; `symbols` is then its best estimate.
  virtual bool decode(const SoftCodeBlock& code_block, SyndromeSource& source,
                      std::span<uint8_t> symbols) = 0;
};

struct PolarTuning;

struct CodeBlockDecoderOptions {
  /// For turbo codes on whole symbols: BCJR on the hyper-trellis, or on marginalised bits.
  bool hyper_trellis = true;
  /// For the polar code; null for the defaults.
  const PolarTuning* polar = nullptr;
};

/// `code` is shared_code(name, ...).
std::unique_ptr<CodeBlockDecoder> make_code_block_decoder(
    std::string_view name, const SyndromeCode& code, const CodeBlockDecoderOptions& options = {});

}  // namespace wzvc
