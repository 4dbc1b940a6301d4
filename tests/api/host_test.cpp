// The libraries must live with whatever their host program does to the process.

#include <gmock/gmock.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <cfenv>
#include <csignal>
#include <filesystem>
#include <thread>

#include "tests/api/loop.h"

namespace wzvc {
namespace {

DecoderEnd open_file(const Bytes& file, DecoderSetup setup) {
  setup.medium = Medium::kFile;
  DecoderEnd end(setup);
  end.receive(file.data(), file.size());
  end.end_input();
  return end;
}

Video pictures_of(DecoderEnd end) {
  Video video;
  while (!end.is_done()) {
    end.wait(60);
    if (const auto picture = end.pull_picture()) {
      video.push_back(frame_of(picture->frame, format_of(*end.video())));
    }
  }
  return video;
}

/// Runs `body` in a child process, and says whether it returned true within a minute.
template <class Body>
bool holds_in_child(const Body& body) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(body() ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

TEST(Host, ItsRoundingModeChangesNothingAndIsLeftAsItWas) {
  const Video video = scene(48, 32, 5);
  const auto transmit = [&](const char* preset) {
    Loop loop({.video = info_of(format_of(video)), .preset = preset},
              {.options = {{"round_trips", "unlimited"}}, .keep_stream = true});
    loop.run(video);
    return std::pair(loop.decoder.pull_stream(), loop.video);
  };
  for (const char* preset : {"discover", "sensor"}) {
    std::fesetround(FE_UPWARD);
    const auto [stream, pictures] = transmit(preset);
    const Video threaded = pictures_of(open_file(stream, {.threads = 3}));
    EXPECT_EQ(std::fegetround(), FE_UPWARD);
    std::fesetround(FE_TONEAREST);
    EXPECT_EQ(stream, transmit(preset).first);
    EXPECT_TRUE(pictures == decode(stream).video);
    EXPECT_TRUE(pictures == threaded);
  }
}

TEST(Host, ASignalThatItBlocksLaterStaysBlocked) {
  const Bytes buffer = encode(scene(32, 32, 21), "discover");
  for (const int threads : {0, 3}) {
    EXPECT_TRUE(holds_in_child([&] {
      DecoderEnd end = open_file(buffer, {.threads = threads});
      end.wait(60);
      end.pull_picture();
      sigset_t blocked;
      sigemptyset(&blocked);
      sigaddset(&blocked, SIGTERM);
      pthread_sigmask(SIG_BLOCK, &blocked, nullptr);
      kill(getpid(), SIGTERM);
      return pictures_of(std::move(end)).size() == 20;
    })) << threads;
  }
}

TEST(Host, ADecoderWithoutThreadsStartsNoneInOpenCv) {
  const Bytes buffer = encode(scene(176, 144, 3, false), "discover");
  // A child has a single thread, whatever the tests before this one have started.
  EXPECT_TRUE(holds_in_child([&] {
    pictures_of(open_file(buffer, {.options = {{"side_info", "optical-flow"}}}));
    return std::ranges::distance(std::filesystem::directory_iterator("/proc/self/task")) == 1;
  }));
}

// The sanitisers' own allocators are not safe across fork().
#ifndef WZVC_SANITISED
TEST(Host, AChildOfForkDecodesWhileItsParentDoes) {
  const Bytes buffer = encode(scene(32, 32, 3), "sensor");
  const auto decoded = [&] { return pictures_of(open_file(buffer, {.threads = 3})); };
  const Video expected = decoded();
  const std::jthread busy([&](const std::stop_token& stop) {
    while (!stop.stop_requested()) decoded();
  });
  for (int trial = 0; trial < 40; ++trial) {
    ASSERT_TRUE(holds_in_child([&] { return decoded() == expected; }));
  }
}

TEST(Host, AChildOfForkIsRefusedItsParentsDecoderAndMayDropIt) {
  DecoderEnd end({.medium = Medium::kFile, .threads = 2});
  EXPECT_TRUE(holds_in_child([&] {
    try {
      DecoderEnd(std::move(end)).wait(60);
    } catch (const Exception& error) {
      return error.kind() == ErrorKind::kBadCall;
    }
    return false;
  }));
}
#endif

}  // namespace
}  // namespace wzvc
