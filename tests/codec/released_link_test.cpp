// A conversation between the released programs, as tests/golden/record-link wrote it down.

#include <gmock/gmock.h>

#include "codec/encoder/link_sender.h"
#include "tests/codec/in_memory.h"
#include "tests/support/scratch_folder.h"
#include "wzvc/decoder_end.h"

namespace wzvc {
namespace {

constexpr double kRecordedTimeout = 30;

Bytes golden(const std::string& name) {
  const std::string bytes = contents_of(WZVC_SOURCE_DIR "/tests/golden/v1-r1/live." + name);
  return {bytes.begin(), bytes.end()};
}

/// The released decoder's reading of a greeting: version 1, and then any LEB128 number.
Bytes after_greeting(ByteSpan said) {
  EXPECT_THAT(said.first(4), testing::ElementsAre('W', 'Z', 'L', 1));
  said = said.subspan(4);
  EXPECT_EQ(take_number(said), 1000 * kRecordedTimeout);
  return {said.begin(), said.end()};
}

TEST(ReleasedLink, BothEndsStillSayTheSame) {
  const Bytes buffer = golden("wzb");
  Bytes encoder_said;
  Bytes decoder_said;
  LinkSender sender(kRecordedTimeout, append_to(encoder_said));
  DecoderEnd decoder(
      {.options = {{"revision", "1"}}, .timeout = kRecordedTimeout, .keep_stream = true});
  sender.start(reader_of(buffer).header());
  for (const Group& group : groups_of(buffer)) sender.add(group);
  sender.end();
  for (size_t carried = 0; !sender.is_done();) {
    decoder.receive(encoder_said.data() + carried, encoder_said.size() - carried);
    carried = encoder_said.size();
    decoder.pull_picture();
    const Bytes said = decoder.pull();
    append_to(decoder_said)(said);
    sender.receive(said);
  }
  while (!decoder.is_done()) decoder.pull_picture();
  EXPECT_EQ(decoder.pull_stream(), golden("wzs"));
  EXPECT_EQ(encoder_said, golden("encoder"));
  EXPECT_EQ(after_greeting(decoder_said), after_greeting(golden("decoder")));
}

TEST(ReleasedLink, ItsDecoderIsOfferedFormat1AndOursFormat2) {
  const Bytes said = golden("decoder");
  const Bytes released(said.begin(), said.end() - std::ssize(after_greeting(said)));
  for (const auto& [greeting, format] : {std::pair(released, 1),
                                         {hello_message(kRecordedTimeout, 2), 2},
                                         {hello_message(kRecordedTimeout, 3), 2}}) {
    LinkSender sender(kRecordedTimeout, [](ByteSpan) {});
    sender.receive(greeting);
    EXPECT_EQ(sender.format(), format);
  }
}

}  // namespace
}  // namespace wzvc
