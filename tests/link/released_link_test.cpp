// Replays the traffic between released programs, as recorded by tests/golden/record-link.

#include <gmock/gmock.h>

#include "link/sender.h"
#include "tests/codec/in_memory.h"
#include "tests/support/scratch_folder.h"
#include "wzvc/decoder_end.h"

namespace wzvc {
namespace {

constexpr double kRecordedTimeout = 30;

Bytes golden(const std::string& name) {
  const std::string bytes = contents_of(WZVC_SOURCE_DIR "/tests/golden/" + name);
  return {bytes.begin(), bytes.end()};
}

/// Parses a greeting as the released decoder does (version 1, then any LEB128 number), and returns
/// the bytes after it.
Bytes after_greeting(ByteSpan said) {
  EXPECT_THAT(said.first(4), testing::ElementsAre('W', 'Z', 'L', 1));
  said = said.subspan(4);
  EXPECT_EQ(take_number(said), 1000 * kRecordedTimeout);
  return {said.begin(), said.end()};
}

void expect_conversation(const std::string& name, const std::string& stream, DecoderSetup setup) {
  SCOPED_TRACE(name);
  const Bytes buffer = golden(name + ".wzb");
  Bytes encoder_said;
  Bytes decoder_said;
  const int format = name[1] - '0';  // The name starts with its folder, such as v2-r2.
  LinkSender sender(kRecordedTimeout, append_to(encoder_said), format);
  setup.timeout = kRecordedTimeout;
  setup.keep_stream = true;
  DecoderEnd decoder(setup);
  size_t carried = 0;
  const auto exchange = [&] {
    decoder.receive(encoder_said.data() + carried, encoder_said.size() - carried);
    carried = encoder_said.size();
    decoder.pull_picture();
    const Bytes said = decoder.pull();
    append_to(decoder_said)(said);
    sender.receive(said);
  };
  while (!sender.format()) exchange();
  sender.start(reader_of(buffer).header());
  for (const MiniGop& mini_gop : mini_gops_of(buffer)) sender.add(mini_gop);
  sender.end();
  while (!sender.is_done()) exchange();
  while (!decoder.is_done()) decoder.pull_picture();
  EXPECT_EQ(decoder.pull_stream(), golden(name + stream));
  EXPECT_EQ(encoder_said, golden(name + ".encoder"));
  EXPECT_EQ(after_greeting(decoder_said), after_greeting(golden(name + ".decoder")));
}

TEST(ReleasedLink, BothEndsStillSayTheSame) {
  expect_conversation("v1-r1/live", ".wzs", {.options = {{"revision", "1"}}});
  for (const auto& [folder, revision] :
       {std::pair<std::string, std::string>("v2-r2", "2"), {"v3-r3", "3"}}) {
    expect_conversation(folder + "/live", ".wzs", {.options = {{"revision", revision}}});
    expect_conversation(folder + "/bounded", ".1.wzs",
                        {.options = {{"revision", revision}, {"max_requests", "1"}}});
    expect_conversation(folder + "/partial", ".3.wzs",
                        {.options = {{"revision", revision}, {"max_requests", "3"}}});
    EXPECT_TRUE(std::ranges::any_of(decode(golden(folder + "/partial.3.wzs")).reports,
                                    [](const FrameReport& report) {
                                      return report.bits.indices > 0 && report.bits.syndrome > 0;
                                    }));
  }
}

TEST(ReleasedLink, EachDecoderIsOfferedTheNewestFormatThatBothEndsKnow) {
  const Bytes said = golden("v1-r1/live.decoder");
  const Bytes released(said.begin(), said.end() - std::ssize(after_greeting(said)));
  for (const auto& [greeting, format] : {std::pair(released, 1),
                                         {hello_message(kRecordedTimeout, 2), 2},
                                         {hello_message(kRecordedTimeout, 3), 3},
                                         {hello_message(kRecordedTimeout, 4), 3}}) {
    LinkSender sender(kRecordedTimeout, [](ByteSpan) {});
    sender.receive(greeting);
    EXPECT_EQ(sender.format(), format);
  }
}

}  // namespace
}  // namespace wzvc
