// A threaded decode is ended at seeded points, in each way that can end one.

#include <gmock/gmock.h>

#include <atomic>
#include <thread>

#include "support/random.h"
#include "tests/api/loop.h"
#include "wzvc/decoder.h"
#include "wzvc/wzvc.h"

namespace wzvc {
namespace {

constexpr int kThreads = 4;
constexpr int kTrials = 4;

class Interruption : public testing::TestWithParam<const char*> {
 protected:
  const Video video_ = scene(64, 48, 9);
  const Assignments changes_ =
      std::string(GetParam()) == "live" ? Assignments() : Assignments{"gop=4"};
  const Bytes buffer_ = encode(video_, GetParam(), changes_);
  Random random_{21};
};

/// Throws from the middle of a frame, while other frames are in their own parallel loops.
struct FailingObserver : DecoderObserver {
  void on_model_input(int64_t /*frame*/, int /*stage*/,
                      const ModelInput& /*model_input*/) override {
    if (calls++ == failing_call) throw std::domain_error("failed");
  }

  std::atomic<int> calls = 0;
  int failing_call = -1;
};

TEST_P(Interruption, AnErrorInAFrameComesOutAsItself) {
  FailingObserver counter;
  decode(buffer_, {}, {.settings = {}, .threads = kThreads, .observer = &counter});
  for (int trial = 0; trial < kTrials; ++trial) {
    FailingObserver observer;
    observer.failing_call = static_cast<int>(random_.next() % counter.calls);
    EXPECT_THROW(decode(buffer_, {}, {.settings = {}, .threads = kThreads, .observer = &observer}),
                 std::domain_error);
  }
}

TEST_P(Interruption, ADecoderMayBeClosedInMidVideo) {
  const Video whole = decode(buffer_).video;
  for (int trial = 0; trial < kTrials; ++trial) {
    Decoder in_cpp({}, kThreads);
    in_cpp.push(buffer_.data(), buffer_.size());
    in_cpp.finish();
    for (size_t k = 0, count = random_.next() % 4; k < count; ++k) {
      EXPECT_THAT(in_cpp.pull().value().y, testing::ElementsAreArray(whole[k].luma().values));
    }

    WzvcDecoderSettings settings;
    wzvc_decoder_default_settings(&settings);
    settings.medium = WZVC_MEDIUM_FILE;
    settings.threads = kThreads;
    WzvcDecoder* in_c = nullptr;
    ASSERT_EQ(wzvc_decoder_open(&in_c, &settings), WZVC_OK);
    wzvc_decoder_receive(in_c, buffer_.data(), buffer_.size());
    std::this_thread::sleep_for(std::chrono::microseconds(random_.next() % 20000));
    wzvc_decoder_close(&in_c);
  }
}

TEST_P(Interruption, ALostLinkIsReportedAsCutShort) {
  for (int trial = 0; trial < kTrials; ++trial) {
    Loop loop({.video = info_of(format_of(video_)), .preset = GetParam()},
              {.options = {{"round_trips", "unlimited"}}, .threads = kThreads});
    while (!loop.encoder.has_room()) loop.carry();
    for (const Frame& frame : video_) ASSERT_TRUE(loop.encoder.push(view_of(frame)));
    loop.encoder.finish();
    // The link is lost while a request waits for its answer.
    for (size_t answers = random_.next() % 20;;) {
      loop.hand_over(loop.encoder.pull(), loop.decoder);
      while (loop.decoder.pull_picture()) continue;
      const Bytes requests = loop.decoder.pull();
      if (!requests.empty() && answers-- == 0) break;
      loop.hand_over(requests, loop.encoder);
      std::this_thread::yield();
    }
    loop.decoder.end_input();
    try {
      while (!loop.decoder.is_done()) {
        loop.decoder.wait(60);
        loop.decoder.pull_picture();
      }
      ADD_FAILURE() << "the loss was not reported";
    } catch (const Exception& error) {
      EXPECT_EQ(error.kind(), ErrorKind::kCutShort) << error.what();
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Presets, Interruption, testing::Values("discover", "sensor", "live"),
                         [](const auto& row) { return std::string(row.param); });

}  // namespace
}  // namespace wzvc
