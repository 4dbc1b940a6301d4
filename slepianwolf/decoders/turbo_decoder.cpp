#include "slepianwolf/decoders/turbo_decoder.h"

#include <algorithm>
#include <array>
#include <limits>
#include <utility>

#include "slepianwolf/codes/turbo_code.h"
#include "slepianwolf/decoders/hyper_trellis.h"
#include "support/exact_math.h"

namespace wzvc {
namespace {

/// The rate adaptation and stopping rule. Changing any of these breaks received streams.
struct Schedule {
  /// The first request, as a share of the code block's entropy.
  float first_share = 0.9F;
  /// A later request is the code block's bits or the bits received, each over its divisor,
  /// whichever is larger.
  size_t code_block_divisor = 128;
  size_t received_divisor = 24;
  int max_iterations = 24;
  /// An attempt ends after `patience` iterations in which the expected number of wrong symbols has
  /// not fallen under `progress` times its lowest.
  int patience = 3;
  float progress = 0.97F;
  /// The CRC is tested only with fewer expected errors than this, since every test risks an
  /// undetected error.
  float max_expected_errors = 8;
  /// For each retry, a decoded code block must also match a further 1 / retry_divisor of the full
  /// syndrome.
  size_t retry_divisor = 8;
};
constexpr Schedule kSchedule;

/// The form of the side information, and so what a section of the trellis carries.
enum class Sections : uint8_t { kPlaneBits, kSymbols, kMarginalisedBits };

class TurboDecoder : public CodeBlockDecoder {
 public:
  TurboDecoder(const SyndromeCode& code, Sections sections)
      : code_(dynamic_cast<const TurboCode&>(code)),
        sections_(sections),
        symbol_bits_(code.shape().symbol_bits),
        section_bits_(sections == Sections::kSymbols ? symbol_bits_ : 1),
        sections_per_symbol_(symbol_bits_ / section_bits_),
        trellis_(code_.constituent(), section_bits_),
        decisions_(code.shape().length * sections_per_symbol_),
        channel_(decisions_.size() * trellis_.values),
        reencoded_(code.syndrome_length()) {
    for (const int encoder : {0, 1}) {
      for (const uint32_t position : code_.order(encoder)) {
        for (size_t k = 0; k < sections_per_symbol_; ++k) {
          orders_[encoder].push_back(position * sections_per_symbol_ + k);
        }
      }
    }
  }

  bool decode(const SoftCodeBlock& code_block, SyndromeSource& source,
              std::span<uint8_t> symbols) override {
    const size_t full_length = code_.syndrome_length();
    const size_t code_block_bits = code_.shape().length * symbol_bits_;
    const float first =
        std::clamp(code_block.entropy * kSchedule.first_share, 0.0F, 1.0F * code_block_bits);
    size_t wanted = code_.check_length() + static_cast<size_t>(first);
    size_t confirmation = code_block.retries * (full_length / kSchedule.retry_divisor + 1);
    size_t tried = 0;
    bool decoded = false;
    for (bool started = false;; started = true) {
      wanted = std::min(wanted, full_length);
      const std::span<const uint8_t> received = source.ask(wanted);
      if (received.size() >= full_length) {
        code_.invert(received, symbols);
        return true;
      }
      if (received.size() > tried || !started) {
        if (!started) start(code_block);
        take_parity(received);
        decoded = attempt(code_block, received, symbols);
        tried = received.size();
      }
      if (received.size() < wanted || (decoded && confirmation == 0)) return decoded;
      wanted =
          received.size() + std::max({size_t{1}, code_block_bits / kSchedule.code_block_divisor,
                                      received.size() / kSchedule.received_divisor});
      if (decoded) wanted += std::exchange(confirmation, 0);
    }
  }

 private:
  void start(const SoftCodeBlock& code_block) {
    if (sections_ == Sections::kPlaneBits) {
      set_channel_llrs(code_block.soft_input);
    } else if (sections_ == Sections::kSymbols) {
      std::ranges::transform(code_block.soft_input, channel_.begin(),
                             [](float probability) { return probability + kLeastProbability; });
    } else {
      marginalise(code_block.soft_input);
    }
    for (auto& parity : parity_) parity.assign(decisions_.size(), {});
    parity_taken_ = 0;
    reencoded_decisions_.clear();
  }

  void set_channel_llrs(std::span<const float> llrs) {
    for (size_t i = 0; i < llrs.size(); ++i) {
      const float odds = exact::exp(llrs[i]);
      const float one = 1 / (1 + odds);
      channel_[2 * i] = odds * one + kLeastProbability;
      channel_[2 * i + 1] = one + kLeastProbability;
    }
  }

  /// Treats the bits of a symbol as independent, which they are not: the hyper-trellis avoids this.
  void marginalise(std::span<const float> probabilities) {
    std::ranges::fill(channel_, kLeastProbability);
    const size_t values = size_t{1} << symbol_bits_;
    for (size_t i = 0; i < code_.shape().length; ++i) {
      for (int k = 0; k < symbol_bits_; ++k) {
        float* pair = &channel_[2 * (i * symbol_bits_ + k)];
        const int shift = symbol_bits_ - 1 - k;
        for (size_t x = 0; x < values; ++x) pair[x >> shift & 1] += probabilities[i * values + x];
      }
    }
  }

  void take_parity(std::span<const uint8_t> received) {
    for (; code_.check_length() + parity_taken_ < received.size(); ++parity_taken_) {
      const TurboCode::ParityOrigin origin = code_.parity_origins()[parity_taken_];
      SectionParity& parity = parity_[origin.encoder][origin.bit / section_bits_];
      const int shift = section_bits_ - 1 - origin.bit % section_bits_;
      parity.sent |= 1 << shift;
      parity.bits |= received[code_.check_length() + parity_taken_] << shift;
    }
  }

  /// Iterates until the code block decodes or progress stops. It starts afresh, because the attempt
  /// before may have converged to a wrong code block.
  bool attempt(const SoftCodeBlock& code_block, std::span<const uint8_t> received,
               std::span<uint8_t> symbols) {
    for (auto& extrinsic : extrinsic_) extrinsic.assign(channel_.size(), 1);
    float lowest = std::numeric_limits<float>::max();
    for (int iteration = 0, idle = 0;
         iteration < kSchedule.max_iterations && idle < kSchedule.patience; ++iteration) {
      if (code_block.prior != nullptr && sections_ == Sections::kPlaneBits)
        update_prior(code_block);
      run_constituent(0);
      const float expected_errors = run_constituent(1);
      if (expected_errors < kSchedule.max_expected_errors) {
        write_symbols(symbols);
        if (matches_syndrome(symbols, received)) return true;
      }
      idle = expected_errors < lowest * kSchedule.progress ? 0 : idle + 1;
      lowest = std::min(lowest, expected_errors);
    }
    write_symbols(symbols);
    return false;
  }

  /// Runs one constituent decoder. The second also makes the hard decisions, and returns the
  /// expected number of errors in them.
  float run_constituent(int encoder) {
    const std::span<const size_t> starts = code_.block_starts();
    float expected_errors = 0;
    for (size_t block = 0; block + 1 < starts.size(); ++block) {
      const size_t first = starts[block] * sections_per_symbol_;
      const size_t count = starts[block + 1] * sections_per_symbol_ - first;
      expected_errors += run_bcjr(trellis_,
                                  {.order = std::span(orders_[encoder]).subspan(first, count),
                                   .parity = std::span(parity_[encoder]).subspan(first, count),
                                   .channel = channel_.data(),
                                   .a_priori = extrinsic_[1 - encoder].data(),
                                   .extrinsic = extrinsic_[encoder].data(),
                                   .decisions = encoder == 1 ? decisions_.data() : nullptr},
                                  scratch_);
    }
    return expected_errors;
  }

  void update_prior(const SoftCodeBlock& code_block) {
    code_llrs_.resize(decisions_.size());
    prior_llrs_.resize(decisions_.size());
    for (size_t i = 0; i < decisions_.size(); ++i) {
      const auto llr = [&](const std::vector<float>& odds) {
        return exact::log(odds[2 * i] / odds[2 * i + 1]);
      };
      code_llrs_[i] = std::clamp(llr(extrinsic_[0]) + llr(extrinsic_[1]), -kMaxLlr, kMaxLlr);
    }
    code_block.prior->update(code_block.soft_input, code_llrs_, prior_llrs_);
    set_channel_llrs(prior_llrs_);
  }

  void write_symbols(std::span<uint8_t> symbols) const {
    const uint8_t* next = decisions_.data();
    for (uint8_t& symbol : symbols) {
      symbol = *next++;
      for (size_t k = 1; k < sections_per_symbol_; ++k) symbol = symbol << 1 | *next++;
    }
  }

  /// Whether the decisions reproduce the CRCs and all the parity received.
  bool matches_syndrome(std::span<const uint8_t> symbols, std::span<const uint8_t> received) {
    if (reencoded_decisions_ != decisions_) {
      code_.encode(symbols, reencoded_);
      reencoded_decisions_ = decisions_;
    }
    return std::equal(received.begin(), received.end(), reencoded_.begin());
  }

  const TurboCode& code_;
  Sections sections_;
  int symbol_bits_;
  int section_bits_;
  size_t sections_per_symbol_;
  HyperTrellis trellis_;
  std::array<std::vector<uint32_t>, 2> orders_;
  std::array<std::vector<SectionParity>, 2> parity_;
  size_t parity_taken_ = 0;
  std::vector<uint8_t> decisions_;
  std::vector<float> channel_;
  std::array<std::vector<float>, 2> extrinsic_;
  std::vector<float> scratch_;
  std::vector<float> code_llrs_;
  std::vector<float> prior_llrs_;
  std::vector<uint8_t> reencoded_;
  std::vector<uint8_t> reencoded_decisions_;
};

}  // namespace

std::unique_ptr<CodeBlockDecoder> make_turbo_decoder(const SyndromeCode& code,
                                                     const CodeBlockDecoderOptions& /*options*/) {
  return std::make_unique<TurboDecoder>(code, Sections::kPlaneBits);
}

std::unique_ptr<CodeBlockDecoder> make_turbo_symbol_decoder(
    const SyndromeCode& code, const CodeBlockDecoderOptions& options) {
  return std::make_unique<TurboDecoder>(
      code, options.hyper_trellis ? Sections::kSymbols : Sections::kMarginalisedBits);
}

}  // namespace wzvc
