#include <gmock/gmock.h>

#include <atomic>
#include <future>
#include <thread>

#include "api/transport/decoder_feed.h"
#include "api/transport/live_server.h"
#include "link/protocol.h"
#include "support/error.h"
#include "tests/codec/in_memory.h"
#include "tests/support/loopback.h"

namespace wzvc {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr double kPatient = 60;

/// Encodes and serves `video`, calling `pushed` after each frame.
void serve(
    std::unique_ptr<Connection> connection, const Video& video, const Settings& settings,
    double timeout = kPatient, const std::function<void()>& pushed = [] {}) {
  LiveServer server(std::move(connection), {.video = {}, .timeout = timeout},
                    {format_of(video), [&](int) { return settings; }});
  for (const Frame& frame : video) {
    server.push(frame);
    pushed();
  }
  server.finish();
}

DecoderSetup decoder_setup(double timeout = kPatient) {
  return {.threads = 2, .timeout = timeout};
}

Decoded receive(DecoderFeed& feed) {
  Decoded result;
  try {
    while (const auto picture = feed.next()) result.video.push_back(details_of(*picture).frame);
  } catch (const Error& error) {
    result.summary.damage = error.what();
  }
  return result;
}

Decoded receive(std::unique_ptr<Connection> connection, double timeout = kPatient) {
  DecoderFeed feed(std::move(connection), decoder_setup(timeout), {});
  return receive(feed);
}

/// A peer that says `words` and then nothing.
void say(Connection& connection, const std::vector<Bytes>& words) {
  connection.start({[](ByteSpan) {}, [] {}, [](const std::string&) {}}, kPatient);
  for (const Bytes& word : words) connection.send(word);
}

TEST(Live, GivesThePicturesOfTheBuffer) {
  const Video video = scene(48, 32, 9);
  for (const auto& [preset, feedback] :
       {std::pair("discover", true), {"sensor", true}, {"default", true}, {"discover", false}}) {
    const Assignments changes = {feedback ? "feedback=true" : "feedback=false"};
    const Settings settings = settings_of(preset, changes);
    auto [near, far] = connected_pair();
    auto encoder =
        std::async(std::launch::async, serve, std::move(near), video, settings, kPatient, [] {});
    const Decoded live = receive(std::move(far));
    encoder.get();
    const Decoded stored = decode(encode(video, preset, changes));
    EXPECT_FALSE(live.summary.damage);
    EXPECT_TRUE(live.video == stored.video);
  }
}

TEST(Live, CarriesEntropyCodedFramesAmongOtherAnswers) {
  const Video video = scene(48, 32, 9);
  const Video stored = decode(encode(video, "sensor")).video;
  for (const char* bound : {"1", "3"}) {
    auto [near, far] = connected_pair();
    auto encoder = std::async(std::launch::async, serve, std::move(near), video,
                              load_preset("sensor"), kPatient, [] {});
    DecoderFeed feed(std::move(far), {.options = {{"max_requests", bound}}, .threads = 2}, {});
    EXPECT_TRUE(receive(feed).video == stored);
    encoder.get();
  }
}

TEST(Live, TheEncoderWaitsForADecoderThatIsSlowButAlive) {
  const Video video = scene(16, 16, 101, false);
  auto [near, far] = connected_pair();
  std::atomic<int> pushed = 0;
  auto encoder = std::async(std::launch::async, serve, std::move(near), video,
                            load_preset("discover"), 1.0, [&] { ++pushed; });
  DecoderFeed feed(std::move(far), decoder_setup(1.0), {});
  std::this_thread::sleep_for(1300ms);  // Longer than either time-out.
  // The decoder itself runs some pictures ahead of its caller.
  EXPECT_LE(pushed, window_frames(2) + 24);
  EXPECT_EQ(receive(feed).video.size(), video.size());
  encoder.get();
}

TEST(Live, WhatWasDecodedSurvivesTheEncodersDeath) {
  const Video video = scene(16, 16, 101, false);
  auto [near, far] = connected_pair();
  int pushed = 0;
  auto encoder = std::async(std::launch::async, serve, std::move(near), video,
                            load_preset("discover"), kPatient, [&] {
                              if (++pushed == 90) fail("power cut");
                            });
  const Decoded live = receive(std::move(far));
  EXPECT_THAT(*live.summary.damage, HasSubstr("lost the encoder"));
  // The encoder could not have got so far without acknowledgements.
  ASSERT_GE(live.video.size(), 90 - window_frames(2) - 4);
  Video whole = decode(encode(video, "discover")).video;
  whole.resize(live.video.size());
  EXPECT_TRUE(live.video == whole);
}

TEST(Live, TheEncoderNamesWhatABadDecoderDid) {
  const Bytes hello = hello_message(kPatient);
  const std::vector<std::pair<Bytes, const char*>> cases = {
      {{kTagRequest, 0, 1, 3, 8}, "frame 0, which is no Wyner-Ziv frame"},
      {{kTagRequest, 1, 1, 120, 8}, "syndrome buffer 120 is out of range"},
      {{kTagRequest, 1, 1, 3, 255, 127}, "16383 bits from bit 0"},
      {{kTagRequest, 1, 2, 3, 1, 3, 1}, "out of range"},
      {{kTagEntropyCoded, 1, 0, 0, 0, 0, 0}, "entropy-coded indices, which this video lacks"},
      {{kTagEntropyCoded, 9, 0, 0, 0, 0, 0}, "frame 9, which is no Wyner-Ziv frame"},
      {{kTagAcknowledge, 4}, "never sent"},
      {{kTagEnd}, "before the end"},
      {{77}, "unknown type 77"},
      {Bytes(12, 255), "unknown type"}};
  for (const auto& [message, words] : cases) {
    auto ends = connected_pair();
    say(*ends.second, {hello});
    int pushed = 0;
    const auto when_all_is_sent = [&, bytes = message] {
      if (++pushed == 3) ends.second->send(bytes);
    };
    try {
      serve(std::move(ends.first), scene(16, 16, 3, false), load_preset("discover"), kPatient,
            when_all_is_sent);
      ADD_FAILURE() << words;
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), HasSubstr(words));
    }
  }
}

/// What the decoder says of an encoder that sends `words`.
std::string complaint_about(const std::vector<Bytes>& words, double timeout = kPatient) {
  auto [near, far] = connected_pair();
  say(*near, words);
  return receive(std::move(far), timeout).summary.damage.value_or("none");
}

TEST(Live, TheDecoderNamesWhatABadEncoderDid) {
  const Bytes hello = hello_message(kPatient);
  const Bytes buffer = encode(scene(16, 16, 1), "discover");
  const Bytes header = header_message(open_memory_channel(buffer)->header());
  Bytes spoiled = header;
  spoiled[9] ^= 1;
  EXPECT_THAT(complaint_about({{'H', 'T', 'T', 'P'}}),
              HasSubstr("does not speak the wzvc protocol"));
  EXPECT_THAT(complaint_about({{'W', 'Z', 'L', 9}}), HasSubstr("protocol version 9"));
  EXPECT_THAT(complaint_about({hello, spoiled}), HasSubstr("checksum fails"));
  EXPECT_THAT(complaint_about({hello, {kTagMiniGop}}), HasSubstr("out of turn"));
  EXPECT_THAT(complaint_about({hello, header, {kTagEntropyCoded}}),
              HasSubstr("entropy-coded indices unasked"));
  EXPECT_THAT(complaint_about({hello, header, {3}}), HasSubstr("answer to no request"));
  EXPECT_THAT(complaint_about({hello, header, {kTagMiniGop, 255, 255, 255, 127}}),
              HasSubstr("the limit is"));
  EXPECT_THAT(complaint_about({hello, header}, 0.2), HasSubstr("for 0.2 s (see --timeout)"));
}

TEST(Live, TheDecoderTriesAgainThroughARelayThatAcceptsFirst) {
  const auto listener = Listener::open({});
  auto decoder = std::async(std::launch::async, [address = listener->addresses()[0]] {
    return receive(*connect_to_encoder(address, decoder_setup(), {}));
  });
  // As a tunnel does while nothing listens at its far end.
  for (int refusals = 0; refusals < 2; ++refusals) ASSERT_TRUE(listener->accept(60s));
  serve(listener->accept(60s), scene(16, 16, 3, false), load_preset("discover"));
  EXPECT_EQ(decoder.get().video.size(), 3);
}

TEST(Live, TheDecoderDoesNotTryAgainAfterNonsense) {
  const auto listener = Listener::open({});
  auto decoder = std::async(std::launch::async, connect_to_encoder, listener->addresses()[0],
                            decoder_setup(), DecoderExtras(), LinkKey());
  const auto peer = listener->accept(60s);
  say(*peer, {{'S', 'S', 'H'}});
  EXPECT_THAT([&] { decoder.get(); }, ThrowsMessage<Error>(HasSubstr("does not speak")));
}

TEST(Live, AddressesParse) {
  for (const char* text : {"[::1]:5000", "camera:1"})
    EXPECT_EQ(address_text(parse_address(text)), text);
  EXPECT_EQ(parse_address("5000").host, "");
  EXPECT_EQ(parse_address("[::1]:65535").host, "::1");
  EXPECT_EQ(parse_address("localhost:80").port, 80);
  for (const char* bad : {"", "localhost", "65536", "a:1x", "-1"}) {
    EXPECT_THAT([=] { parse_address(bad); }, ThrowsMessage<Error>(HasSubstr("HOST:PORT")));
  }
}

}  // namespace
}  // namespace wzvc
