// The Slepian-Wolf codes alone, on one word of bits.

#include <algorithm>
#include <cmath>

#include "codec/api/python/module.h"
#include "slepianwolf/decoders/word_decoder.h"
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

Contiguous<uint8_t> encode_word(const std::string& name, const Contiguous<uint8_t>& bits) {
  const SyndromeCode& code = code_of(name, bits.size());
  Contiguous<uint8_t> syndrome(static_cast<ptrdiff_t>(code.syndrome_length()));
  const std::span<const uint8_t> word(bits.data(), bits.size());
  const std::span<uint8_t> out(syndrome.mutable_data(), syndrome.size());
  {
    const py::gil_scoped_release unlocked;
    code.encode(word, out);
    for (uint8_t& bit : out) bit &= 1;
  }
  return syndrome;
}

py::tuple decode_word(const std::string& name, const Contiguous<float>& llrs,
                      const Contiguous<uint8_t>& syndrome, bool feedback) {
  const SyndromeCode& code = code_of(name, llrs.size());
  Contiguous<uint8_t> bits(llrs.size());
  const std::span<const float> given(llrs.data(), llrs.size());
  const std::span<uint8_t> out(bits.mutable_data(), bits.size());
  GivenSyndrome source(std::span(syndrome.data(), syndrome.size()), feedback);
  bool is_decoded = false;
  {
    const py::gil_scoped_release unlocked;
    std::vector<float> beliefs;
    double entropy = 0;
    const bool whole_symbols = find_code(name).whole_symbols;
    for (float llr : given) {
      llr = std::clamp(llr, -kMaxLlr, kMaxLlr);
      const double zero = 1 / (1 + std::exp(-double{llr}));
      const double one = 1 / (1 + std::exp(double{llr}));
      entropy -= zero * std::log2(zero) + one * std::log2(one);
      beliefs.push_back(whole_symbols ? static_cast<float>(zero) : llr);
      if (whole_symbols) beliefs.push_back(static_cast<float>(one));
    }
    is_decoded =
        make_word_decoder(name, code)->decode({beliefs, static_cast<float>(entropy)}, source, out);
  }
  return py::make_tuple(bits, is_decoded, source.used, source.requests);
}

}  // namespace

void bind_codes(py::module_& module) {
  module.def("code_names", code_names);
  module.def(
      "syndrome_length",
      [](const std::string& name, int64_t length) {
        return code_of(name, length).syndrome_length();
      },
      py::call_guard<py::gil_scoped_release>());
  module.def("encode_word", encode_word);
  module.def("decode_word", decode_word);
}

}  // namespace wzvc
