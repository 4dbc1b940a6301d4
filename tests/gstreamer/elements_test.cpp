// The plug-in, under GStreamer's own harness and gst-launch-1.0.

#include <gst/check/gstharness.h>
#include <gst/video/video.h>

#include "evaluation/metrics/picture_quality.h"
#include "tests/apps/programs.h"

namespace wzvc {
namespace {

constexpr GstClockTime kPeriod = GST_SECOND / 10;

/// wzvcenc and wzvcdec in a row.
class Elements : public testing::Test {
 protected:
  void start(const std::string& properties) {
    gst_init(nullptr, nullptr);
    gst_registry_scan_path(gst_registry_get(), WZVC_PROGRAM_DIR "/../gstreamer");
    harness_ = gst_harness_new_parse(
        ("wzvcenc quality=8 " + properties + " ! wzvcdec options=effort=fast").c_str());
  }
  void TearDown() override { gst_harness_teardown(harness_); }

  void set_size(int width, int height) {
    gst_video_info_set_format(&info_, GST_VIDEO_FORMAT_I420, width, height);
    gst_video_colorimetry_from_string(&info_.colorimetry, "bt709");
    info_.fps_n = 10;
    info_.fps_d = 1;
    gst_harness_set_src_caps(harness_, gst_video_info_to_caps(&info_));
  }

  /// The rows are padded more than GStreamer's usual layout has them.
  void push(int index, GstClockTime time) {
    const Frame frame = scene_frame(info_.width, info_.height, index);
    std::array<gsize, GST_VIDEO_MAX_PLANES> offsets = {0, 10000, 20000};
    std::array<gint, GST_VIDEO_MAX_PLANES> strides = {100, 70, 70};
    GstBuffer* buffer = gst_harness_create_buffer(harness_, 30000);
    for (size_t k = 0; k < frame.planes.size(); ++k) {
      const Plane& plane = frame.planes[k];
      for (int y = 0; y < plane.height; ++y)
        gst_buffer_fill(buffer, offsets[k] + gsize(y) * strides[k], plane.row(y), plane.width);
    }
    gst_buffer_add_video_meta_full(buffer, GST_VIDEO_FRAME_FLAG_NONE, GST_VIDEO_FORMAT_I420,
                                   info_.width, info_.height, 3, offsets.data(), strides.data());
    GST_BUFFER_PTS(buffer) = time;
    ASSERT_EQ(gst_harness_push(harness_, buffer), GST_FLOW_OK);
  }

  void expect_picture(int index, GstClockTime time, int width, int height) {
    GstBuffer* buffer = gst_harness_try_pull(harness_);
    ASSERT_NE(buffer, nullptr) << index;
    EXPECT_EQ(GST_BUFFER_PTS(buffer), time);
    const Plane original = scene_frame(width, height, index).luma();
    Plane luma(width, height);
    for (int y = 0; y < height; ++y)
      gst_buffer_extract(buffer, gsize(y) * GST_ROUND_UP_4(width), luma.row(y), width);
    gst_buffer_unref(buffer);
    EXPECT_LT(mean_squared_error(luma, original), 25) << index;
  }

  void end() { gst_harness_push_event(harness_, gst_event_new_eos()); }

  GstHarness* harness_ = nullptr;
  GstVideoInfo info_ = {};
};

TEST_F(Elements, KeepStridesTimesAndColoursAndDrainAtTheEnd) {
  start("preset=sensor");
  set_size(62, 46);
  for (int k = 0; k < 5; ++k) push(k, kPeriod * k * k);
  EXPECT_GE(gst_harness_query_latency(harness_), 8 * kPeriod);
  end();
  for (int k = 0; k < 5; ++k) expect_picture(k, kPeriod * k * k, 62, 46);
  GstCaps* caps = gst_pad_get_current_caps(harness_->sinkpad);
  EXPECT_STREQ(gst_structure_get_string(gst_caps_get_structure(caps, 0), "colorimetry"), "bt709");
  gst_caps_unref(caps);
}

TEST_F(Elements, FollowAChangeOfSize) {
  start("preset=sensor");
  set_size(64, 48);
  for (int k = 0; k < 3; ++k) push(k, kPeriod * k);
  set_size(48, 32);
  for (int k = 3; k < 6; ++k) push(k, kPeriod * k);
  end();
  for (int k = 0; k < 6; ++k) expect_picture(k, kPeriod * k, k < 3 ? 64 : 48, k < 3 ? 48 : 32);
}

TEST_F(Elements, StartAgainAfterAFlush) {
  start("preset=sensor");
  set_size(64, 48);
  for (int k = 0; k < 3; ++k) push(k, kPeriod * k);
  gst_harness_push_event(harness_, gst_event_new_flush_start());
  gst_harness_push_event(harness_, gst_event_new_flush_stop(TRUE));
  while (GstBuffer* early = gst_harness_try_pull(harness_)) gst_buffer_unref(early);
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  gst_harness_push_event(harness_, gst_event_new_segment(&segment));
  for (int k = 20; k < 23; ++k) push(k, kPeriod * k);
  end();
  for (int k = 20; k < 23; ++k) expect_picture(k, kPeriod * k, 64, 48);
}

TEST_F(Elements, ForceAKeyFrame) {
  start("");
  gst_harness_teardown(std::exchange(harness_, gst_harness_new("wzvcenc")));
  set_size(64, 48);
  std::vector<GstClockTime> starts;
  for (int k = 0; k < 5; ++k) {
    if (k == 3) {
      gst_harness_push_upstream_event(
          harness_, gst_video_event_new_upstream_force_key_unit(GST_CLOCK_TIME_NONE, TRUE, 1));
    }
    push(k, kPeriod * k);
    while (GstBuffer* buffer = gst_harness_try_pull(harness_)) {
      if (!GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_DELTA_UNIT))
        starts.push_back(GST_BUFFER_PTS(buffer));
      gst_buffer_unref(buffer);
    }
  }
  EXPECT_THAT(starts, testing::ElementsAre(0, 3 * kPeriod));
}

class Pipelines : public ProgramTest {
 protected:
  const std::string launch_ =
      kHelpers + "export GST_PLUGIN_PATH=" WZVC_PROGRAM_DIR R"sh(/../gstreamer
    export GST_REGISTRY=$PWD/registry; printf %040d 1 >key
    frames='filesrc location=in.yuv ! rawvideoparse width=64 height=48 framerate=15/1'
  )sh";
};

TEST_F(Pipelines, WriteAFileThatWzdecPlays) {
  succeeds(launch_ + R"sh(
    gst-launch-1.0 -q $frames ! wzvcenc ! filesink location=g.wzb
    gst-launch-1.0 -q filesrc location=g.wzb ! wzvcdec ! filesink location=g.yuv
    wzdec g.wzb -o own.yuv; cmp g.yuv own.yuv)sh");
  EXPECT_EQ(frames_in("g.yuv"), 9);
}

TEST_F(Pipelines, TalkToTheProgramsOverAnEncryptedLink) {
  succeeds(launch_ + R"sh(
    wzdec --listen 0 --key key -o sunk.yuv 2>enc.log &
    gst-launch-1.0 -q $frames ! wzvcsink connect=$(port) key=key preset=discover; ends_with 0 $!
    rm enc.log; wzenc in.y4m --preset discover --listen 0 --key key 2>enc.log &
    gst-launch-1.0 -q wzvcsrc connect=$(port) key=key ! filesink location=got.yuv; ends_with 0 $!
    wzdec in.wzb -o own.yuv; cmp own.yuv got.yuv; cmp own.yuv sunk.yuv)sh");
}

TEST_F(Pipelines, PutErrorsOnTheBus) {
  const auto said = [&](const std::string& pipeline) {
    const ProcessResult result = run(launch_ + "gst-launch-1.0 " + pipeline);
    EXPECT_NE(result.exit_code, 0);
    return result.output;
  };
  EXPECT_THAT(said("$frames ! wzvcenc preset=fastest ! fakesink"), testing::HasSubstr("sensor"));
  EXPECT_THAT(said("wzvcsrc ! fakesink"), testing::HasSubstr("listen"));
}

}  // namespace
}  // namespace wzvc
