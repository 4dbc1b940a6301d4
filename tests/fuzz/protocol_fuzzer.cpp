// Both ends of the live protocol, fed from memory in pieces. The first byte chooses the end, the
// size of the pieces and, by its top two bits, the format.

#include <array>

#include "link/receiver.h"
#include "link/sender.h"
#include "support/error.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

template <class End>
void say(ByteSpan input, size_t piece, End& end) {
  for (size_t at = 0; at < input.size(); at += piece) {
    end.receive(input.subspan(at, std::min(piece, input.size() - at)));
    end.keep_alive();
  }
}

struct Encoded {
  FileHeader header;
  std::vector<MiniGop> mini_gops;
};

Encoded encode_in(int format) {
  Encoded made;
  const Video video = scene(16, 16, 5, false);
  SequenceEncoder encoder(load_preset(format < 3 ? "discover" : "live", format), format_of(video),
                          1,
                          [&](MiniGop mini_gop) { made.mini_gops.push_back(std::move(mini_gop)); });
  for (const Frame& frame : video) encoder.push(frame);
  encoder.finish();
  made.header = encoder.header();
  return made;
}

const Encoded& encoded(int format) {
  static const std::array<Encoded, kNewestFormat> all = {encode_in(1), encode_in(2), encode_in(3)};
  return all.at(format - 1);
}

void fuzz_encoder(ByteSpan input, size_t piece, int format) {
  LinkSender sender(
      60, [](ByteSpan) {}, format);
  if (format >= 3) {
    // No fuzzer would guess the checksum of the terms.
    sender.receive(hello_message(60, format));
    sender.receive(terms_message({.latency = 200, .instructs = true}));
  }
  sender.start(encoded(format).header);
  for (const MiniGop& mini_gop : encoded(format).mini_gops) sender.add(mini_gop);
  sender.end();
  say(input, piece, sender);
  std::ignore = sender.instruction();
}

/// With `wrap`, the bytes are cut at each 0xAA and become mini-GOPs with good checksums.
void fuzz_decoder(ByteSpan input, size_t piece, bool wrap, int format) {
  Bytes script(input.begin(), input.end());
  if (wrap) {
    script = hello_message(60);
    if (format >= 3) append_to(script)(terms_message({.latency = 200}));
    append_to(script)(header_message(encoded(format).header));
    for (auto at = input.begin(); at != input.end();) {
      const auto end = std::find(at, input.end(), 0xAA);
      append_to(script)(block_message(kTagMiniGop, {at, end}));
      at = end == input.end() ? end : end + 1;
    }
  }
  LinkReceiver receiver(60, [](ByteSpan) {});
  say(script, piece, receiver);
  receiver.end_input("it hung up");
  receiver.wait_for_header();
  while (const auto mini_gop = receiver.next_mini_gop()) {
    for (const auto& frame : mini_gop->channels) {
      if (frame) frame->header(12);
    }
  }
}

}  // namespace
}  // namespace wzvc

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const wzvc::ByteSpan input(data + 1, size - 1);
  const size_t piece = 1 + data[0] % 64 / 4;
  const int format = std::array{1, 3, 2, 3}[data[0] / 64];
  try {
    if (data[0] % 2 == 0) {
      wzvc::fuzz_encoder(input, piece, format);
      wzvc::read_terms(input);
    } else {
      wzvc::fuzz_decoder(input, piece, data[0] % 4 == 3, format);
    }
  } catch (const wzvc::Error&) {  // A refusal is the right answer to most inputs.
  }
  return 0;
}
