// The fast decoder of the 8x8 transform, which takes only the luma's low bands as syndromes.

#include <gmock/gmock.h>

#include "codec/decoder/model/observer.h"
#include "codec/entropy/index_coding.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

Bytes buffer_of(const Video& video, const char* preset, Assignments changes = {}) {
  changes.insert(changes.end(), {"transform=8x8", "quality=8", "entropy_below=0"});
  return encode(video, preset, changes);
}

/// Counts the requests for entropy coding, and may spoil the check that each carries.
class WatchedChannel : public FeedbackChannel {
 public:
  explicit WatchedChannel(const Bytes& buffer) : inner_(open_memory_channel(buffer)) {}

  const FileHeader& header() const override { return inner_->header(); }

  std::optional<IncomingMiniGop> next_mini_gop() override {
    std::optional<IncomingMiniGop> incoming = inner_->next_mini_gop();
    for (size_t k = 0; incoming && k < incoming->channels.size(); ++k) {
      std::unique_ptr<FrameChannel>& channel = incoming->channels[k];
      if (channel) channel = std::make_unique<WatchedFrame>(std::move(channel), *this);
    }
    return incoming;
  }

  bool spoils_checks = false;
  std::vector<size_t> known_stages;

 private:
  struct WatchedFrame : FrameChannel {
    WatchedFrame(std::unique_ptr<FrameChannel> channel, WatchedChannel& watcher)
        : inner(std::move(channel)), owner(&watcher) {}

    Bits header(size_t length) override { return inner->header(length); }
    Bits fetch(std::span<const Request> requests) override { return inner->fetch(requests); }
    Bytes fetch_entropy_coded(const EntropyRequest& request) override {
      owner->known_stages.push_back(request.known_stages);
      return inner->fetch_entropy_coded(
          {request.known_stages, owner->spoils_checks ? ~request.check : request.check});
    }

    std::unique_ptr<FrameChannel> inner;
    WatchedChannel* owner;
  };

  std::unique_ptr<FeedbackChannel> inner_;
};

TEST(LowBands, ThePicturesDoNotDependOnTheRequestsAndTheStreamReplays) {
  for (const char* preset : {"sensor", "live"}) {
    for (const auto& [width, height] : {std::pair(16, 16), {76, 46}}) {
      const Bytes buffer = buffer_of(scene(width, height, 4), preset);
      const Decoded free = decode(buffer, {"effort=fast"});
      for (const char* limit :
           {"max_requests=1", "max_requests=3", "round_trips=1", "round_trips=4"}) {
        const Decoded limited = decode(buffer, {"effort=fast", limit});
        EXPECT_TRUE(limited.video == free.video) << preset << limit;
        EXPECT_TRUE(decode(limited.stream, {}, with_threads(2)).video == free.video);
      }
    }
  }
}

TEST(LowBands, TheLastRequestCountsAgainstTheBound) {
  const Bytes buffer = buffer_of(scene(96, 64, 4), "live");
  for (const int bound : {1, 2, 3, 6}) {
    for (const FrameReport& report :
         decode(buffer, {"effort=fast", "max_requests=" + std::to_string(bound)}).reports) {
      EXPECT_LE(report.requests, bound);
    }
  }
}

TEST(LowBands, EachFrameEndsWithOneEntropyRequestThatSurvivesAFailedCheck) {
  const Bytes buffer = buffer_of(scene(96, 64, 3), "sensor");
  WatchedChannel usual(buffer);
  const Decoded expected = decode(usual, {"effort=fast"}, with_threads(1));
  EXPECT_THAT(usual.known_stages, testing::ElementsAre(testing::Gt(3), testing::Gt(3)));
  WatchedChannel spoiled(buffer);
  spoiled.spoils_checks = true;
  const Decoded found = decode(spoiled, {"effort=fast"}, with_threads(1));
  EXPECT_TRUE(found.video == expected.video);
  EXPECT_GT(found.stream.size(), expected.stream.size());
}

TEST(LowBands, AnAnswerThatContradictsTheFramesHeaderIsRefused) {
  const Video still(2, scene_frame(32, 32, 0, true));
  const Bytes buffer =
      encode(still, "live", {"transform=8x8", "entropy_below=0", "forward_step_ratio=8"});
  const Decoded decoded = decode(buffer, {"effort=fast", "max_requests=1"});
  const FileHeader header = reader_of(decoded.stream).header();
  std::vector<MiniGop> mini_gops = mini_gops_of(decoded.stream);
  CodedFrame& coded = mini_gops.back().frames.back();
  const FrameLayout layout(header.coding, coded.record);
  std::vector<Indices> indices = layout.make_planes<int16_t>();
  // The frame's header says that every index is 0.
  coded.bytes.resize(coded.bytes.size() -
                     encode_indices_alone(coded.record, layout, indices).size());
  indices[0][1][3] = 1;
  std::ranges::copy(encode_indices_alone(coded.record, layout, indices),
                    std::back_inserter(coded.bytes));
  EXPECT_THAT(decode(file_of(header, mini_gops)).summary.damage.value_or(""),
              testing::HasSubstr("contradict its header"));
}

TEST(LowBands, TheNetworkBeatsTheDequantisedIndices) {
  const Video video = scene(96, 64, 6);
  const Bytes buffer = encode(video, "live", {"transform=8x8", "feedback=false"});
  struct Dequantiser : DecoderObserver {
    void on_indices(const FrameTask& task, const FrameLayout& layout,
                    const std::vector<Indices>& indices) override {
      Bands bands = (*task.zero_motion)[0];
      add_dequantised(layout.quantiser({0, 0}).step, indices[0].values, bands.values);
      last = to_samples(to_pixels(bands));
    }
    Plane last;
  } dequantiser;
  DecodeOptions options = with_threads(1);
  options.observer = &dequantiser;
  const Decoded decoded = decode(buffer, {"effort=fast", "enhance=false"}, options);
  EXPECT_GT(psnr_of(video.back().luma(), decoded.video.back().luma()),
            psnr_of(video.back().luma(), dequantiser.last) + 1);
}

TEST(LowBands, OtherCodesAndModelsTakeEveryBandAsSyndromes) {
  const Video video = scene(32, 32, 3);
  for (const auto& [code, model] : {std::pair("code=ldpca", "noise_model=learned"),
                                    {"code=polar", "noise_model=laplace-adaptive"}}) {
    const Decoded decoded = decode(buffer_of(video, "sensor", {code}), {"effort=fast", model});
    EXPECT_EQ(decoded.reports[1].bits.indices, 0);
    EXPECT_GT(psnr_of(video[1].luma(), decoded.video[1].luma()), 30);
  }
}

}  // namespace
}  // namespace wzvc
