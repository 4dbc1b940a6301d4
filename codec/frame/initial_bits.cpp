#include "codec/frame/initial_bits.h"

#include <algorithm>
#include <array>

#include "codec/format/bit_stream.h"

namespace wzvc {
namespace {

constexpr int kClassField = 6;
constexpr size_t kInitialFrameCheck = 20;
constexpr size_t kInitialStageCheck = 2;

constexpr std::array<size_t, kBitClasses> kClassBits = [] {
  std::array<size_t, kBitClasses> bits = {};
  for (size_t k = 1; k < bits.size(); ++k) bits[k] = bits[k - 1] + 3 + bits[k - 1] / 8;
  return bits;
}();

}  // namespace

size_t bits_of_class(int bit_class) {
  return kClassBits.at(bit_class);
}

int bit_class(double bits) {
  const auto distance = [bits](size_t other) {
    return std::abs(static_cast<double>(other) - bits);
  };
  return static_cast<int>(std::ranges::min_element(kClassBits, {}, distance) - kClassBits.begin());
}

std::vector<Request> initial_requests(const CodingHeader& header, const FrameLayout& layout,
                                      ByteSpan classes) {
  std::vector<Request> requests = {{kFrameCheckBuffer, 0, kInitialFrameCheck}};
  size_t next = 0;
  for (const Stage& stage : layout.stages()) {
    if (stage.has_code_blocks()) requests.push_back({stage.check_buffer, 0, kInitialStageCheck});
    stage.for_each_code_block([&](const CodeBlock& code_block) {
      const size_t count = std::min(bits_of_class(classes[next++]),
                                    shared_code(header.code, code_block.shape).syndrome_length());
      if (count > 0) requests.push_back({code_block.syndrome_buffer, 0, count});
    });
  }
  return requests;
}

Bytes write_initial_bits(HeldFrame& frame, ByteSpan classes, std::span<const Request> requests) {
  Bits bits = frame.layout().frame_header();
  for (const uint8_t bit_class : classes) put_field(bits, bit_class, kClassField);
  const Bits answers = frame.answer(requests);
  bits.insert(bits.end(), answers.begin(), answers.end());
  return pack_bits(bits);
}

Bytes read_initial_classes(const FrameLayout& layout, const std::function<Bits(size_t)>& take) {
  Bytes classes;
  layout.for_each_code_block(
      [&](const CodeBlock&) { classes.push_back(pack_bits(take(kClassField))[0]); });
  return classes;
}

}  // namespace wzvc
