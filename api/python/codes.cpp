// The Slepian-Wolf codes alone, on one code block.

#include <algorithm>
#include <cmath>

#include "api/python/arrays.h"
#include "api/python/module.h"
#include "slepianwolf/decoders/confirmation.h"
#include "slepianwolf/decoders/polar_decoder.h"
#include "support/error.h"

namespace wzvc {
namespace {

namespace py = pybind11;

/// Gives as much of a syndrome as is asked for, or without feedback all of it at once.
class GivenSyndrome : public SyndromeSource {
 public:
  GivenSyndrome(std::span<const uint8_t> bits, bool feedback)
      : used(feedback ? 0 : bits.size()), bits_(bits) {}

  std::span<const uint8_t> ask(size_t count) override {
    count = std::min(count, bits_.size());
    requests += count > used ? 1 : 0;
    used = std::max(used, count);
    return bits_.first(used);
  }

  size_t used;
  int requests = 0;

 private:
  std::span<const uint8_t> bits_;
};

const SyndromeCode& code_of(const std::string& name, int64_t length) {
  const size_t most = find_code(name).max_length;
  if (length < 1 || static_cast<uint64_t>(length) > most) {
    fail<UsageError>("length is {}, and for the code '{}' must be from 1 to {}", length, name,
                     most);
  }
  return shared_code(name, {static_cast<size_t>(length), 1});
}

py::object encode_word(const std::string& name, const py::object& bits) {
  const ArrayValues<uint8_t> code_block(bits);
  const SyndromeCode& code = code_of(name, code_block.width());
  std::vector<uint8_t> syndrome(code.syndrome_length());
  {
    const GilReleased unlocked;
    code.encode(code_block.values(), syndrome);
    for (uint8_t& bit : syndrome) bit &= 1;
  }
  return array_of(syndrome);
}

py::tuple decode_word(const std::string& name, const py::object& llrs, const py::object& syndrome,
                      bool feedback) {
  const ArrayValues<float> given(llrs);
  const ArrayValues<uint8_t> prefix(syndrome);
  const SyndromeCode& code = code_of(name, given.width());
  std::vector<uint8_t> bits(given.width());
  GivenSyndrome source(prefix.values(), feedback);
  bool is_decoded = false;
  {
    const GilReleased unlocked;
    std::vector<float> soft_input;
    double entropy = 0;
    const bool whole_symbols = find_code(name).whole_symbols;
    for (float llr : given.values()) {
      llr = std::clamp(llr, -kMaxLlr, kMaxLlr);
      const double zero = 1 / (1 + std::exp(-double{llr}));
      const double one = 1 / (1 + std::exp(double{llr}));
      entropy -= zero * std::log2(zero) + one * std::log2(one);
      soft_input.push_back(whole_symbols ? static_cast<float>(zero) : llr);
      if (whole_symbols) soft_input.push_back(static_cast<float>(one));
    }
    const PolarTuning polar = {.reversal_probability = 1e-3F};
    const auto decoder = make_code_block_decoder(name, code, {.polar = &polar});
    const SoftCodeBlock code_block = {soft_input, static_cast<float>(entropy)};
    is_decoded = find_code(name).needs_frame_check
                     ? decode_and_confirm(*decoder, code, code_block, source, bits)
                     : decoder->decode(code_block, source, bits);
    // The turbo decoders accept any code block that fits, even with only a part of its check.
    if (source.used < code.check_length()) is_decoded = false;
  }
  return py::make_tuple(array_of(bits), is_decoded, source.used, source.requests);
}

}  // namespace

void bind_codes(py::module_& module) {
  module.def("code_names", code_names);
  module.def(
      "syndrome_length",
      [](const std::string& name, int64_t length) {
        return code_of(name, length).syndrome_length();
      },
      py::call_guard<GilReleased>());
  module.def("encode_word", encode_word);
  module.def("decode_word", decode_word);
}

}  // namespace wzvc
