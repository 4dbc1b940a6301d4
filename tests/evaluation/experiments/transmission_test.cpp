#include <gtest/gtest.h>

#include <cmath>

#include "evaluation/experiments/transmission/exit_chart.h"
#include "evaluation/metrics/picture_quality.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Smooth hills under fixed grain, which slide 3 pixels right and 2 up in each frame.
Plane sliding_hills(int frame, int width = 64, int height = 48) {
  Plane picture(width, height);
  for (int y = 0; y < height; ++y) {
    for (int x = 0; x < width; ++x) {
      const int u = x - 3 * frame + 100;
      const int v = y + 2 * frame;
      picture.at(x, y) =
          120 + 100 * std::sin(u / 9.0) * std::cos(v / 7.0) + Random(u * 1000 + v).below(8);
    }
  }
  return picture;
}

std::vector<Plane> transmit(int frames, double ebn0, Neighbourhood neighbourhood, int width = 64,
                            int height = 48) {
  NoisyLink link(width, height, ebn0, 1);
  ReceiverOptions options;
  options.neighbourhood = neighbourhood;
  MrfReceiver receiver(options);
  std::vector<Plane> pictures;
  for (int frame = 0; frame < frames; ++frame) {
    if (auto picture = receiver.receive(link.send(sliding_hills(frame, width, height)))) {
      pictures.push_back(*picture);
    }
  }
  pictures.push_back(receiver.newest());
  return pictures;
}

TEST(NoisyLink, HasTheErrorRateOfBpskAndTwoInterleavers) {
  const Plane black(100, 100);
  NoisyLink link(100, 100, 3, 1);
  const auto first = link.send(black);
  const double errors = std::ranges::count_if(first->parity, [](float llr) { return llr < 0; });
  const double symbol_energy = std::pow(10, 0.3) / 2;
  EXPECT_NEAR(errors / first->parity.size(), std::erfc(std::sqrt(symbol_energy)) / 2, 0.003);
  EXPECT_NE(*link.send(black)->interleaver, *first->interleaver);
  EXPECT_EQ(*link.send(black)->interleaver, *first->interleaver);
  EXPECT_THROW(NoisyLink(1, 1, NAN, 1), Error);
}

TEST(MrfReceiver, FindsTheMotion) {
  EXPECT_EQ(find_temporal_neighbours(sliding_hills(1), sliding_hills(0))[20 * 64 + 30],
            22U * 64 + 27);
}

TEST(MrfReceiver, IsLosslessOnACleanLinkAtAnySize) {
  for (const auto& [width, height] : {std::pair{1, 1}, {2, 5}, {37, 19}}) {
    const std::vector<Plane> pictures = transmit(3, 40, {}, width, height);
    ASSERT_EQ(pictures.size(), 3U);
    for (int frame = 0; frame < 3; ++frame) {
      EXPECT_EQ(pictures[frame], sliding_hills(frame, width, height));
    }
  }
}

TEST(MrfReceiver, EachKindOfNeighbourHelpsAndBothHelpMost) {
  const auto quality = [](Neighbourhood neighbourhood) {
    return psnr(mean_squared_error(transmit(3, 0, neighbourhood)[1], sliding_hills(1)));
  };
  const double bcjr_alone = quality({false, false});
  const double spatial = quality({true, false});
  const double temporal = quality({false, true});
  EXPECT_GT(spatial, bcjr_alone + 3);
  EXPECT_GT(temporal, bcjr_alone + 3);
  EXPECT_GT(quality({}), std::max(spatial, temporal) + 1);
}

TEST(MrfReceiver, TheBufferGivesAPictureTemporalInformationFromBothSides) {
  const auto error = [](const Plane& picture, int frame) {
    return mean_squared_error(picture, sliding_hills(frame));
  };
  const std::vector<Plane> pictures = transmit(3, 0, {.spatial = false});
  EXPECT_LT(error(pictures[1], 1), 0.6 * std::min(error(pictures[0], 0), error(pictures[2], 2)));
}

TEST(ExitChart, MeasuresTheCapacityOfAGaussianChannel) {
  // BPSK carries half a bit at Eb/N0 = 0.187 dB, where its LLRs have a deviation of 2.0435.
  Random random(1);
  const Plane picture = sliding_hills(0, 160, 160);
  for (const double bits : mutual_information(gaussian_llrs(picture, 2.0435, random), picture)) {
    EXPECT_NEAR(bits, 0.5, 0.015);
  }
}

TEST(ExitChart, TheTrajectoryStartsOnTheChannelCurveAndClimbs) {
  const ExitChart chart = measure_exit_chart(sliding_hills(0), sliding_hills(1), 0, 1);
  ASSERT_EQ(chart.trajectory.size(), 7U);
  EXPECT_NEAR(chart.trajectory[1].to_source[7], chart.channel_curve[0].to_source[7], 1e-6);
  EXPECT_GT(chart.trajectory[6].to_source[7], chart.trajectory[1].to_source[7] + 0.1);
  EXPECT_GT(chart.source_curve.back().to_channel[7], chart.source_curve.back().to_channel[2]);
}

}  // namespace
}  // namespace wzvc
