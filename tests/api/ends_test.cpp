// The installed EncoderEnd and DecoderEnd, with the test as their transport.

#include <gmock/gmock.h>

#include <filesystem>

#include "api/views.h"
#include "link/protocol.h"
#include "tests/api/loop.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

template <class Call>
std::optional<ErrorKind> kind_thrown_by(const Call& call) {
  try {
    call();
  } catch (const Exception& error) {
    return error.kind();
  }
  return std::nullopt;
}

Decoded decode_file(const Bytes& file, DecoderSetup setup = {}) {
  setup.medium = Medium::kFile;
  setup.keep_stream = true;
  DecoderEnd end(setup);
  end.receive(file.data(), file.size());
  end.end_input();
  Decoded result;
  while (!end.is_done()) {
    end.wait(60);
    if (const auto picture = end.pull_picture()) {
      result.video.push_back(frame_of(picture->frame, format_of(*end.video())));
    }
  }
  result.stream = end.pull_stream();
  return result;
}

ptrdiff_t thread_count() {
  return std::ranges::distance(std::filesystem::directory_iterator("/proc/self/task"));
}

TEST(Ends, ALinkInPiecesOfAnySizeGivesTheStreamOfTheBuffer) {
  const Video video = scene(34, 18, 6);
  for (const auto& [preset, piece] : {std::pair("discover", 1), {"sensor", 7}, {"live", 9999}}) {
    Loop loop({.video = info_of(format_of(video)), .preset = preset},
              {.options = {{"round_trips", "unlimited"}}, .keep_stream = true}, piece);
    loop.run(video);
    const Decoded stored = decode(encode(video, preset));
    EXPECT_TRUE(loop.video == stored.video) << preset;
    EXPECT_EQ(loop.decoder.pull_stream(), stored.stream) << preset;
  }
}

/// Runs a link, and exits with 1 if the process had more threads after any frame than before.
[[noreturn]] void exit_with_1_if_threads_start(int decoder_threads) {
  const ptrdiff_t before = thread_count();
  const Video video = scene(64, 48, 3);
  Loop loop({.video = info_of(format_of(video))}, {.threads = decoder_threads});
  for (const Frame& frame : video) {
    loop.push(frame);
    if (thread_count() > before) std::_Exit(1);
  }
  loop.run({});
  std::_Exit(thread_count() > before ? 1 : 0);
}

TEST(Ends, StartNoThreadUnlessAsked) {
  // Thread pools outlive the test that started them. This style runs the program anew.
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  EXPECT_EXIT(exit_with_1_if_threads_start(0), testing::ExitedWithCode(0), "");
  EXPECT_EXIT(exit_with_1_if_threads_start(2), testing::ExitedWithCode(1), "");
}

TEST(Ends, BothCountTheSameRoundTripsAndTheEncoderEveryByte) {
  const Video video = scene(48, 32, 5);
  std::vector<FrameStats> sent;
  Loop loop({.video = info_of(format_of(video)),
             .preset = "discover",
             .on_frame = [&](const FrameStats& stats) { sent.push_back(stats); }},
            {});
  loop.run(video);
  ASSERT_EQ(sent.size(), video.size());
  uint64_t bits = 0;
  for (size_t k = 0; k < sent.size(); ++k) {
    EXPECT_EQ(sent[k].number, k);
    EXPECT_EQ(sent[k].type, k % 2 == 0 ? FrameType::kKey : FrameType::kWynerZiv);
    EXPECT_EQ(sent[k].round_trips, loop.stats[k].round_trips);
    EXPECT_EQ(sent[k].round_trips > 0, k % 2 == 1);
    bits += sent[k].bits;
  }
  const size_t header = header_message(reader_of(encode(video, "discover")).header()).size();
  EXPECT_EQ(bits / 8 + hello_message(30).size() + terms_message({}).size() + header + 1,
            loop.bytes_to_decoder);
}

TEST(Ends, ReadPlanesAtAnyStrideAndCarryTimestamps) {
  const Video video = scene(20, 12, 3, false);
  EncoderEnd end({.video = info_of(format_of(video)), .medium = Medium::kFile});
  Video stamped = video;
  for (int k = 0; k < 3; ++k) {
    Plane upside_down(31, 12);
    for (int y = 0; y < 12; ++y) std::copy_n(video[k].luma().row(y), 20, upside_down.row(11 - y));
    stamped[k].timestamp = 1000 + 77777 * k * k;
    ASSERT_TRUE(end.push({.y = {upside_down.row(11), -31}, .timestamp = stamped[k].timestamp}));
  }
  end.finish();
  EXPECT_TRUE(end.is_done());
  const Bytes buffer = end.pull();
  EXPECT_EQ(buffer, encode(stamped, "default"));
  EXPECT_EQ(decode_file(buffer).video[2].timestamp, stamped[2].timestamp);
}

TEST(Ends, TheEncoderTakesNoFrameBeforeAGreetingOrPastItsWindow) {
  const Frame frame = scene_frame(16, 16, 0, false);
  Loop loop({.video = {16, 16, false}, .preset = "live"}, {});
  EXPECT_FALSE(loop.encoder.push(view_of(frame)));
  loop.carry();
  int taken = 0;
  while (taken < 1000 && loop.encoder.push(view_of(frame))) ++taken;
  EXPECT_EQ(taken, window_frames(1) + 1);
  for (int turn = 0; turn < 1000 && !loop.encoder.has_room(); ++turn) loop.carry();
  EXPECT_TRUE(loop.encoder.push(view_of(frame)));
}

TEST(Ends, AWholeVideoMayComeBetweenTheGreetingAndTheTerms) {
  const Video video = scene(32, 32, 5, false);
  Loop loop({.video = info_of(format_of(video)), .preset = "discover"}, {});
  loop.hand_over(loop.decoder.pull(), loop.encoder);
  EXPECT_TRUE(loop.encoder.has_begun());
  for (const Frame& frame : video) ASSERT_TRUE(loop.encoder.push(view_of(frame)));
  loop.run({});
  EXPECT_TRUE(loop.video == decode(encode(video, "discover")).video);
}

TEST(Ends, ErrorsHaveKinds) {
  const Video video = scene(16, 16, 5, false);
  const VideoInfo info = info_of(format_of(video));
  EXPECT_EQ(kind_thrown_by([&] { EncoderEnd({.video = info, .preset = "best"}); }),
            ErrorKind::kBadSetting);
  EXPECT_EQ(kind_thrown_by([&] { EncoderEnd({.video = {0, 16}}); }), ErrorKind::kBadSetting);
  EXPECT_EQ(kind_thrown_by([&] {
              DecoderEnd({.options = {{"enhanse", "true"}}});
            }),
            ErrorKind::kBadSetting);
  EXPECT_EQ(kind_thrown_by([&] {
              EncoderEnd end({.video = info, .medium = Medium::kFile});
              std::ignore = end.push({.y = {video[0].luma().row(0), 15}});
            }),
            ErrorKind::kBadCall);

  const Bytes buffer = encode(video, "discover");
  const auto kind_with = [&](size_t place, uint8_t value) {
    Bytes changed = buffer;
    changed[place] = value;
    return kind_thrown_by([&] { decode_file(changed); });
  };
  const size_t middle = buffer.size() / 2;
  EXPECT_EQ(kind_with(middle, ~buffer[middle]), ErrorKind::kCorrupt);
  EXPECT_EQ(kind_with(0, 'x'), ErrorKind::kCorrupt);
  EXPECT_EQ(kind_with(3, kNewestFormat + 1), ErrorKind::kTooNew);
  for (const size_t size : {size_t{9}, middle, buffer.size() - 1}) {
    EXPECT_EQ(kind_thrown_by([&] {
                decode_file({buffer.data(), buffer.data() + size});
              }),
              ErrorKind::kCutShort)
        << size;
  }
}

TEST(Ends, ADecoderMayBeDroppedWhileItWaits) {
  const Video video = scene(32, 32, 3, false);
  for (const int threads : {0, 2}) {
    Loop loop({.video = info_of(format_of(video))}, {.threads = threads});
    loop.carry();
    for (const Frame& frame : video) ASSERT_TRUE(loop.encoder.push(view_of(frame)));
    loop.carry();
    EXPECT_FALSE(loop.decoder.is_done());
  }
}

/// Side information that is the original, with an error of this size in a coarse pattern.
SideInformation side_info_with_error(const Video& video, float error) {
  return [&video, error](int64_t number, const auto& /*references*/, float* out) {
    const Plane& luma = video[number].luma();
    for (int y = 0; y < luma.height; ++y) {
      for (int x = 0; x < luma.width; ++x) {
        *out++ = static_cast<float>(luma.at(x, y)) + ((x / 3 + y / 5) % 2 == 0 ? error : -error);
      }
    }
  };
}

TEST(SideInformation, ABetterEstimateTakesFewerBits) {
  const Video video = scene(64, 48, 3, false);
  for (const char* preset : {"discover", "default"}) {
    const Bytes buffer = encode(video, preset, {"quality=7"});
    const auto size_with = [&](float error) {
      return decode_file(buffer, {.side_information = side_info_with_error(video, error)})
          .stream.size();
    };
    EXPECT_LT(size_with(0), decode_file(buffer).stream.size()) << preset;
    EXPECT_LT(size_with(0), size_with(6)) << preset;
    EXPECT_LT(size_with(6), size_with(20)) << preset;
  }
}

TEST(SideInformation, ItsStreamReplaysOnlyWithTheSameFunction) {
  const Video video = scene(32, 32, 3);
  const DecoderSetup setup = {.threads = 2, .side_information = side_info_with_error(video, 2)};
  for (const char* coding : {"entropy_below=0", "entropy_below=100000"}) {
    const Decoded first = decode_file(encode(video, "default", {coding}), setup);
    const Decoded replayed = decode_file(first.stream, setup);
    EXPECT_TRUE(replayed.video == first.video);
    EXPECT_EQ(replayed.stream, first.stream);
    for (const SideInformation& other : {side_info_with_error(video, 3), SideInformation()}) {
      EXPECT_THAT([&] { decode_file(first.stream, {.side_information = other}); },
                  testing::ThrowsMessage<Exception>(HasSubstr("same function")));
    }
  }
}

TEST(SideInformation, ItsExceptionComesOutAsItself) {
  const Bytes buffer = encode(scene(16, 16, 5), "default");
  for (const int threads : {0, 2}) {
    const auto refuse = [](auto&&...) { throw std::domain_error("refused"); };
    EXPECT_THROW(decode_file(buffer, {.threads = threads, .side_information = refuse}),
                 std::domain_error);
  }
}

}  // namespace
}  // namespace wzvc
