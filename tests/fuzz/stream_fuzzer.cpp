// Buffers and received streams: through the parsers alone, which is quick, or the whole decoder.

#include <cstdlib>

#include "codec/frame/frame_layout.h"
#include "support/error.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

/// Makes every checksum right, or no change would get past them.
void mend_checksums(Bytes& file) {
  if (file.size() < 4) return;
  uint32_t frames = 0;
  bool header = true;
  for (ByteSpan rest = ByteSpan(file).subspan(4); !rest.empty(); header = false) {
    const uint8_t* start = rest.data();
    const auto size = take_number(rest);
    if (!size || *size + kCrcSize > rest.size()) return;
    ByteSpan payload = rest.first(*size);
    const uint8_t* end = payload.data() + payload.size();
    Bytes check;
    put_crc(check, crc32({start, end}) ^ frames);
    std::ranges::copy(check, file.begin() + (end - file.data()));
    if (!header) frames += take_number(payload).value_or(0);
    rest = rest.subspan(*size + kCrcSize);
  }
}

/// Reads every record and frame header. What was read must also be written and read back alike.
void parse(FeedbackChannel& channel) {
  const FileHeader& header = channel.header();
  const bool is_stream = header.decoder.has_value();
  if (read_header(write_header(header), header.format, is_stream).coding != header.coding) abort();
  while (true) {
    try {
      const std::optional<IncomingMiniGop> incoming = channel.next_mini_gop();
      if (!incoming) return;
      const MiniGop& mini_gop = incoming->mini_gop;
      Bytes bytes;
      write_mini_gop(header, mini_gop, bytes);
      if (read_mini_gop(header, bytes, mini_gop.first_number()).records() != mini_gop.records())
        abort();
      for (int k = 0; k < mini_gop.length(); ++k) {
        if (!incoming->channels[k]) continue;
        FrameLayout(header.coding, mini_gop.frames[k].record).read_frame_header([&](size_t count) {
          return incoming->channels[k]->header(count);
        });
      }
    } catch (const DamageError&) {
      if (!channel.skip_damage()) return;
    }
  }
}

void fuzz(Bytes file) {
  // The last byte belongs to a checksum, and so is free to choose the mode.
  const int mode = file.empty() ? 0 : file.back();
  if (mode % 8 != 0) mend_checksums(file);
  const auto channel = open_memory_channel(file);
  const CodingHeader& header = channel->header().coding;
  if (header.padded_width() * header.padded_height() > 32 * 32) return;
  if (mode >= 64) return parse(*channel);
  DecodeOptions options = with_threads(1);
  options.conceal = mode % 16 < 4;
  decode(*channel, {}, options);
}

}  // namespace
}  // namespace wzvc

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  try {
    wzvc::fuzz({data, data + size});
  } catch (const wzvc::Error&) {  // A refusal is the right answer to most inputs.
  }
  return 0;
}
