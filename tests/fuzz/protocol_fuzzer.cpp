// Both ends of the live protocol, fed from memory in pieces. The first byte chooses the end, the
// size of the pieces and, by its top bit, the format.

#include <array>

#include "codec/channel/link_receiver.h"
#include "codec/encoder/link_sender.h"
#include "support/error.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

template <class End>
void say(ByteSpan words, size_t piece, End& end) {
  for (size_t at = 0; at < words.size(); at += piece) {
    end.receive(words.subspan(at, std::min(piece, words.size() - at)));
    end.keep_alive();
  }
}

struct Encoded {
  FileHeader header;
  std::vector<Group> groups;
};

Encoded encode_in(int format) {
  Encoded made;
  const Video video = scene(16, 16, 5, false);
  SequenceEncoder encoder(load_preset("discover", format), format_of(video), 1,
                          [&](Group group) { made.groups.push_back(std::move(group)); });
  for (const Frame& frame : video) encoder.push(frame);
  encoder.finish();
  made.header = encoder.header();
  return made;
}

const Encoded& encoded(int format) {
  static const std::array<Encoded, kNewestFormat> all = {encode_in(1), encode_in(2)};
  return all.at(format - 1);
}

void fuzz_encoder(ByteSpan words, size_t piece, int format) {
  LinkSender sender(60, [](ByteSpan) {});
  sender.start(encoded(format).header);
  for (const Group& group : encoded(format).groups) sender.add(group);
  sender.end();
  say(words, piece, sender);
}

/// With `wrap`, the words are cut at each 0xAA and become groups with good checksums.
void fuzz_decoder(ByteSpan words, size_t piece, bool wrap, int format) {
  Bytes script(words.begin(), words.end());
  if (wrap) {
    script = hello_message(60);
    append_to(script)(header_message(encoded(format).header));
    for (auto at = words.begin(); at != words.end();) {
      const auto end = std::find(at, words.end(), 0xAA);
      append_to(script)(block_message(kTagGroup, {at, end}));
      at = end == words.end() ? end : end + 1;
    }
  }
  LinkReceiver receiver(60, [](ByteSpan) {});
  say(script, piece, receiver);
  receiver.end_input("it hung up");
  receiver.wait_for_header();
  while (const auto group = receiver.next_group()) {
    for (const auto& frame : group->channels) {
      if (frame) frame->header(12);
    }
  }
}

}  // namespace
}  // namespace wzvc

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size == 0) return 0;
  const wzvc::ByteSpan words(data + 1, size - 1);
  const size_t piece = 1 + data[0] % 128 / 4;
  const int format = 1 + data[0] / 128;
  try {
    if (data[0] % 2 == 0) {
      wzvc::fuzz_encoder(words, piece, format);
    } else {
      wzvc::fuzz_decoder(words, piece, data[0] % 4 == 3, format);
    }
  } catch (const wzvc::Error&) {  // A refusal is the right answer to most inputs.
  }
  return 0;
}
