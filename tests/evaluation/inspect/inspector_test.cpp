#include "evaluation/inspect/inspector.h"

#include <gtest/gtest.h>

#include <cmath>

#include "reconstruction/reconstruct.h"
#include "sequences/video_io.h"
#include "sideinfo/correlation/laplace_distribution.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "tests/support/drifting_texture.h"
#include "tests/support/scratch_folder.h"

namespace wzvc {
namespace {

Plane read_picture(const std::filesystem::path& path) {
  Frame frame;
  EXPECT_TRUE(open_video(path)->read(frame));
  return frame.luma();
}

TEST(Inspector, DrawsWhatTheModelExpectedAndWhatEachBlockCost) {
  const Frame picture = drifting_texture(32, 16, 0, 0);
  const Frame cropped = drifting_texture(30, 13, 0, 0);
  const auto predictor = find_predictor("block").make({&picture, &picture}, {});
  const Prediction prediction = predictor->predict(0);
  for (const Domain domain : {Domain::kDct4x4, Domain::kPixel}) {
    const ScratchFolder folder;
    Inspector inspector(folder / "new");
    const Bands shape = to_bands(picture.luma(), domain);
    const LaplaceDistribution distribution(Bands(shape.count, shape.width, shape.height, 0),
                                           Bands(shape.count, shape.width, shape.height, 0.25F));
    Bins bins = unknown_bins(shape);
    ModelInput model_input;
    model_input.prediction = &prediction;
    model_input.known = &bins;
    inspector.on_distribution(7, 0, model_input, distribution, *predictor);
    // One coefficient of the second block proves positive, which is worth one bit.
    bins.decoded[0] = true;
    bins.low[0][domain == Domain::kPixel ? 5 : 1] = 0;
    inspector.on_bins(7, distribution, bins);
    inspector.on_bins(7, distribution, bins);

    FrameReport report;
    report.index = 7;
    const InspectedFrame view = inspector.write(cropped, report);
    EXPECT_NEAR(view.stages.at(0).uncertainty.at(3, 2), 4, 1e-3);
    EXPECT_NEAR(view.bits.at(0, 0), 0, 1e-4);
    EXPECT_NEAR(view.bits.at(1, 0), 1, 1e-4);

    EXPECT_EQ(read_picture(folder / "new/000007-result.png"), cropped.luma());
    EXPECT_EQ(read_picture(folder / "new/000007-stage0-side.png").at(29, 12),
              picture.luma().at(29, 12));
    const Plane bits = read_picture(folder / "new/000007-bits.png");
    EXPECT_EQ(bits.width, 30);
    EXPECT_GT(bits.at(4, 3), bits.at(3, 3) + 10);
    for (const std::string name : {"sheet", "stage0-motion", "stage0-uncertainty"}) {
      EXPECT_GE(read_picture(folder / ("new/000007-" + name + ".png")).width, 30);
    }
    EXPECT_TRUE(inspector.write(cropped, report).stages.empty()) << "a written frame is forgotten";
  }
}

TEST(Inspector, RefusesAFileForItsFolder) {
  const ScratchFolder folder;
  write_file(folder / "taken", "text");
  EXPECT_THROW(Inspector(folder / "taken"), Error);
}

}  // namespace
}  // namespace wzvc
