#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string_view>

#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/priors/source_prior.h"

namespace wzvc {

/// A log-likelihood ratio (LLR) is ln P(0) / P(1), and never larger in magnitude than this.
inline constexpr float kMaxLlr = 30;

/// The decoder's end of the feedback channel, for one word.
class SyndromeSource {
 public:
  virtual ~SyndromeSource() = default;

  /// Returns a prefix of the word's syndrome, one bit in each byte, valid until the next call.
  /// Asking for more than has arrived is one request, and every bit that arrives is paid for.
  /// The prefix is longer than `count` when more had arrived already or round trips are being
  /// saved: use all of it. It is shorter only when there is no feedback and this is all there is.
  virtual std::span<const uint8_t> ask(size_t count) = 0;

  /// What another request would cost beyond its bits, in bits. A decoder may work harder to save
  /// it.
  virtual float price() const { return 0; }
};

/// A word as the decoder knows it before any syndrome bit.
struct SoftWord {
  /// Of a bit plane: one LLR for each position. Of whole symbols: for each position, the
  /// probabilities of its 2^symbol_bits values, which sum to 1 and may be 0.
  std::span<const float> beliefs;
  /// The entropy of `beliefs` in bits, to size the first request from.
  float entropy = 0;
  /// A model of the source's memory to iterate with, or null. For bit planes only.
  SourcePrior* prior = nullptr;
  /// 0 at first. Raised when a stronger check has shown that some word was accepted wrongly: the
  /// decoder then wants more evidence than it did at the level before.
  int caution = 0;
};

/// The decoding half of a code. One thread uses it, for word after word. What it asks for
/// depends on that word alone, and is the same on every machine and SIMD target.
class WordDecoder {
 public:
  virtual ~WordDecoder() = default;

  /// Asks `source` for bits until the word decodes, and writes one symbol to each byte of
  /// `symbols`. With the whole syndrome it returns the exact word, at once, whatever the beliefs.
  /// It returns false only if the source ran out first; `symbols` is then its best guess.
  virtual bool decode(const SoftWord& word, SyndromeSource& source, std::span<uint8_t> symbols) = 0;
};

struct PolarTuning;

struct WordDecoderOptions {
  /// For turbo codes on whole symbols: BCJR on the hyper-trellis, or on marginalised bits.
  bool hyper_trellis = true;
  /// For the polar code; null for the defaults.
  const PolarTuning* polar = nullptr;
};

/// `code` is shared_code(name, ...).
std::unique_ptr<WordDecoder> make_word_decoder(std::string_view name, const SyndromeCode& code,
                                               const WordDecoderOptions& options = {});

}  // namespace wzvc
