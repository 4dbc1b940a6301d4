// A conversation between the released programs, as tests/golden/record-link wrote it down.

#include <gmock/gmock.h>

#include "codec/channel/socket_channel.h"
#include "codec/encoder/live_server.h"
#include "tests/codec/in_memory.h"
#include "tests/support/loopback.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

constexpr double kRecordedTimeout = 30;

Bytes golden(const std::string& name) {
  const std::string bytes = contents_of(WZVC_SOURCE_DIR "/tests/golden/v1-r1/live." + name);
  return {bytes.begin(), bytes.end()};
}

/// Passes everything on, and keeps a copy of what is sent, but for signs of life.
class Tap : public Connection {
 public:
  Tap(std::unique_ptr<Connection> inner, Bytes& sent) : inner_(std::move(inner)), sent_(&sent) {}

  void start(Handlers handlers, double timeout) override {
    inner_->start(std::move(handlers), timeout);
  }
  void send(Bytes bytes) override {
    if (bytes != Bytes{kTagAlive}) sent_->insert(sent_->end(), bytes.begin(), bytes.end());
    inner_->send(std::move(bytes));
  }
  void close() override { inner_->close(); }
  uint64_t bytes_sent() const override { return inner_->bytes_sent(); }
  uint64_t bytes_received() const override { return inner_->bytes_received(); }

 private:
  std::unique_ptr<Connection> inner_;
  Bytes* sent_;
};

/// The released decoder's reading of a greeting: version 1, and then any LEB128 number.
Bytes after_greeting(ByteSpan said) {
  EXPECT_THAT(said.first(4), testing::ElementsAre('W', 'Z', 'L', 1));
  said = said.subspan(4);
  EXPECT_EQ(take_number(said), 1000 * kRecordedTimeout);
  return {said.begin(), said.end()};
}

TEST(ReleasedLink, BothEndsStillSayTheSame) {
  const Bytes buffer = golden("wzb");
  auto [near, far] = connected_pair();
  Bytes encoder_said;
  Bytes decoder_said;
  {
    LiveServer server(std::make_unique<Tap>(std::move(near), encoder_said), kRecordedTimeout);
    server.start(reader_of(buffer).header());
    for (const Group& group : groups_of(buffer)) server.send(group);
    server.end();
    const auto channel =
        open_socket_channel(std::make_unique<Tap>(std::move(far), decoder_said), kRecordedTimeout);
    EXPECT_EQ(decode(*channel, {"revision=1"}, with_threads(1)).stream, golden("wzs"));
    server.finish();
  }
  EXPECT_EQ(encoder_said, golden("encoder"));
  EXPECT_EQ(after_greeting(decoder_said), after_greeting(golden("decoder")));
}

TEST(ReleasedLink, ItsDecoderIsOfferedFormat1AndOursFormat2) {
  const Bytes said = golden("decoder");
  const Bytes released(said.begin(), said.end() - std::ssize(after_greeting(said)));
  for (const auto& [greeting, format] : {std::pair(released, 1),
                                         {hello_message(kRecordedTimeout, 2), 2},
                                         {hello_message(kRecordedTimeout, 3), 2}}) {
    auto [near, far] = connected_pair();
    far->start({[](ByteSpan) {}, [] {}, [](const std::string&) {}}, kRecordedTimeout);
    far->send(greeting);
    EXPECT_EQ(LiveServer(std::move(near), kRecordedTimeout).wait_for_greeting(), format);
  }
}

}  // namespace
}  // namespace wzvc
