#include "sequences/video_io.h"

#include <gmock/gmock.h>

#include "sequences/description.h"
#include "sequences/name_hints.h"
#include "sequences/scene.h"
#include "support/error.h"
#include "support/files/output_file.h"
#include "tests/sequences/video_files.h"

namespace wzvc {
namespace {

using testing::AllOf;
using testing::HasSubstr;

class VideoIo : public VideoFiles {
 protected:
  std::string error_of(const std::string& name, const std::string& bytes) {
    try {
      load(file(name, bytes));
    } catch (const Error& error) {
      return error.what();
    }
    return "no error";
  }
};

const std::string kSamples = "abcdefghUVuv";  // One 4x2 frame.
const std::string kFrame = "FRAME\n" + kSamples;

TEST_F(VideoIo, ReadsEveryLegalY4mHeaderAlike) {
  const std::string frames = kFrame + "FRAME Ip1p X" + std::string(300, 'x') + "\n" + kSamples;
  for (const std::string& tags : std::vector<std::string>{
           "W4 H2 F25:1", "F25:1 H2 W4 C420", "C420jpeg  Ip W4 Znew H2 F25:1 XYSCSS=420JPEG ",
           "W4 H2 I? F25:1 A0:0\r", "W4 X" + std::string(100000, 'x') + " H2 F25:1"}) {
    const Video video = load(file("a.y4m", fmt::format("YUV4MPEG2 {}\n{}", tags, frames)));
    EXPECT_EQ(video.format, (VideoFormat{.width = 4, .height = 2, .rate = {25, 1}}));
    EXPECT_EQ(video.bytes(), kSamples + kSamples);
    EXPECT_EQ(notices_, "");
  }
}

TEST_F(VideoIo, CountsFramesOnlyWhenSure) {
  const std::string header = "YUV4MPEG2 W4 H2 F25:1\n";
  EXPECT_EQ(open_video(file("a.y4m", header + kFrame + kFrame))->frame_count(), 2);
  // This frame's parameters are as long as a plain frame.
  const std::string long_frame = "FRAME X" + std::string(16, 'x') + "\n" + kSamples;
  EXPECT_EQ(open_video(file("b.y4m", header + long_frame))->frame_count(), std::nullopt);
  options_.max_frames = 1;
  EXPECT_EQ(open_video(folder_ / "a.y4m", options_)->frame_count(), 1);
  EXPECT_EQ(load(folder_ / "a.y4m").frames.size(), 1);
}

TEST_F(VideoIo, KeepsEveryPropertyAtEverySize) {
  int turn = 0;
  for (const auto& [width, height] : {std::pair(1, 1), {2, 1}, {3, 5}, {17, 9}, {1920, 1080}}) {
    const VideoFormat format = {width,
                                height,
                                turn != 3,
                                {30000, 1001},
                                {128, 117},
                                SampleRange(turn % 3),
                                ChromaSiting(turn % 3)};
    ++turn;
    const Video video = {format, {scene_frame(width, height, 0, format.colour)}};
    const Video again = load(save("Клип 视频 1%d.Y4M", video));
    EXPECT_EQ(again.format, format);
    EXPECT_TRUE(again.frames == video.frames);
  }
}

TEST_F(VideoIo, GivesAYuvFileWithoutColourFlatChroma) {
  options_.luma_only = true;
  const Video video = load(file("a_4x2.yuv", kSamples + kSamples));
  EXPECT_FALSE(video.format.colour);
  EXPECT_EQ(contents_of(save("b.YUV", video)),
            "abcdefgh\x80\x80\x80\x80"
            "abcdefgh\x80\x80\x80\x80");
  EXPECT_THAT(contents_of(save("b.y4m", video)), HasSubstr("Cmono\nFRAME\nabcdefghFRAME\n"));
  EXPECT_THROW(save("b.mp4", video), Error);
}

TEST_F(VideoIo, WritesOverItsOwnInputOnlyOnCommit) {
  const auto path = file("a.y4m", "YUV4MPEG2 W4 H2 F25:1\n" + kFrame + kFrame);
  const auto reader = open_video(path);
  const auto writer = create_video(path, reader->format());
  for (Frame frame; reader->read(frame);) writer->write(frame);
  writer->commit();
  EXPECT_EQ(load(path).bytes(), kSamples + kSamples);
}

TEST_F(VideoIo, ReadsEachRawLayout) {
  for (const auto& [name, bytes] : std::vector<std::pair<std::string, std::string>>{
           {"a_4x2.YUV", kSamples},
           {"a_4x2.yv12", "abcdefghuvUV"},
           {"a_4x2_NV12.yuv", "abcdefghUuVv"},
           {"a_4x2_nv21.raw", "abcdefghuUvV"},
           {"a_4x2_yuyv.yuv", "aUbucVdveUfugVhv"},
           {"a_4x2_444.yuv", "abcdefghTVVVVTVVuuuwuuwu"}}) {
    EXPECT_EQ(load(file(name, bytes)).bytes(), kSamples) << name;
    EXPECT_THAT(notices_, HasSubstr("assuming raw 4x2"));
  }
  options_.size = "4x2";
  options_.rate = "12.5";
  options_.pixel_format = "Grey";
  const Video grey = load(file("wrong_qcif_30.bin", "abcdefgh"));
  EXPECT_EQ(grey.format, (VideoFormat{.width = 4, .height = 2, .colour = false, .rate = {25, 2}}));
  EXPECT_EQ(notices_, "");
}

TEST_F(VideoIo, RoundsDeepSamplesWithinTheirRange) {
  // Ten-bit 64, 940, 1023 and 514.
  const std::string frame("\nFRAME\n\x40\0\xac\3\xff\3\2\2", 15);
  const std::string header = "YUV4MPEG2 W4 H1 F1:1 Cmono10 XCOLORRANGE=";
  EXPECT_EQ(load(file("a.y4m", header + "LIMITED" + frame)).bytes(), "\x10\xeb\xff\x81");
  EXPECT_EQ(load(file("a.y4m", header + "FULL" + frame)).bytes(), "\x10\xea\xff\x80");
  EXPECT_THAT(notices_, HasSubstr("rounding 10-bit samples"));
}

TEST_F(VideoIo, SaysWhatItAssumes) {
  EXPECT_EQ(load(file("a.y4m", "YUV4MPEG2 W4 H2 F0:0 It\n" + kFrame)).format.rate, (Ratio{15, 1}));
  EXPECT_THAT(notices_, AllOf(HasSubstr("assuming 15 frames"), HasSubstr("interlaced")));
  EXPECT_EQ(load(file("a_4x2_30.yuv", kSamples)).format.rate, (Ratio{30, 1}));
  EXPECT_THAT(notices_, HasSubstr("30 frames a second, from its name"));
}

TEST_F(VideoIo, NamesTheCauseOfEachRefusal) {
  EXPECT_THAT(error_of("a.y4m", ""), HasSubstr("is empty"));
  EXPECT_THAT(error_of("a.y4m", kSamples), HasSubstr("not Y4M"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4 H2"), HasSubstr("has no end"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4 H2\n"), HasSubstr("no frames"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4\n"), HasSubstr("no height"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W0 H2\n"), HasSubstr("at least 1"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W-4 H2\n"), HasSubstr("'W-4'"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W8193 H2\n"), HasSubstr("past the limit"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W8192 H8192\n"), HasSubstr("past the limit"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4 H2 Fx\n"), HasSubstr("'Fx'"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4 H2 Crgb\n"), HasSubstr("'Crgb'"));
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W2 H2\n" + kFrame),
              HasSubstr("no FRAME line at byte 28"));
  EXPECT_THAT(error_of("a.yuv", kSamples), HasSubstr("give --size"));
  EXPECT_THAT(error_of("a_4x2_v210.yuv", kSamples), HasSubstr("says 'v210'"));
  EXPECT_THAT(error_of("a_cif_to_qcif.yuv", kSamples), HasSubstr("several sizes"));
  EXPECT_THAT(error_of("a_4x2.yuv", kSamples + "ab"),
              AllOf(HasSubstr("no whole number of 4x2 i420 frames"), HasSubstr("--frames 1")));
  EXPECT_THAT(error_of("notes.txt", std::string(5000, 'a')), HasSubstr("give --size"));
  EXPECT_THROW(load(folder_.path()), Error);
  EXPECT_THROW(load(folder_ / "missing.y4m"), Error);
  options_.size = "cif";
  EXPECT_THAT(error_of("a.y4m", "YUV4MPEG2 W4 H2\n" + kFrame), HasSubstr("contradicts"));
}

TEST_F(VideoIo, DeliversTheWholeFramesBeforeACut) {
  for (size_t kept = 1; kept < kFrame.size(); ++kept) {
    const auto reader =
        open_video(file("a.y4m", "YUV4MPEG2 W4 H2\n" + kFrame + kFrame.substr(0, kept)));
    Frame frame;
    EXPECT_TRUE(reader->read(frame));
    EXPECT_THROW(reader->read(frame), DamageError);
  }
  EXPECT_THROW(load_from_pipe("cut_4x2.yuv", kSamples + "ab"), DamageError);
  options_.max_frames = 1;
  EXPECT_EQ(load(file("a_4x2.yuv", kSamples + "ab")).bytes(), kSamples);
}

TEST_F(VideoIo, ReadsPipes) {
  EXPECT_EQ(load_from_pipe("a", "YUV4MPEG2 W4 H2\n" + kFrame + kFrame).bytes(),
            kSamples + kSamples);
  options_.size = "4x2";
  options_.luma_only = true;
  EXPECT_EQ(load_from_pipe("b", kSamples + kSamples).bytes(), "abcdefghabcdefgh");
}

TEST(Description, FindsHintsInNames) {
  const auto hints = [](const char* name) {
    const NameHints found = hints_in_name(name);
    std::string text;
    for (const FrameSize size : found.sizes) text += fmt::format("{}x{}", size.width, size.height);
    return text + " " + (found.rate ? rate_text(*found.rate) : "") + " " + found.pixel_format +
           (found.unclear_layout.empty() ? "" : "? " + found.unclear_layout);
  };
  EXPECT_EQ(hints("cif/foreman_qcif.yuv"), "176x144  ");
  EXPECT_EQ(hints("clip_352x288_30.yuv"), "352x288 30 ");
  EXPECT_EQ(hints("Pacific 29.97fps 640X480.NV12"), "640x480 30000/1001 nv12");
  EXPECT_EQ(hints("cars_qcif_12.5.yuv"), "176x144 25/2 ");
  EXPECT_EQ(hints("foreman_cif_300.yuv"), "352x288  ");
  EXPECT_EQ(hints("hall.qcif"), "176x144  ");
  EXPECT_EQ(hints("park_joy_1080p50.yuv"), "1920x1080 50 ");
  EXPECT_EQ(hints("Market_1920x1080_60fps_10bit_420.yuv"), "1920x1080 60 yuv420p10");
  EXPECT_EQ(hints("Beauty_1920x1080_120fps_420_8bit_YUV.yuv"), "1920x1080 120 yuv420p");
  EXPECT_EQ(hints("Balloon_1920x1080p_25_10b_pq_709_ct2020_420.yuv"), "1920x1080 25 yuv420p10");
  EXPECT_EQ(hints("Talk_sdr_1920x1080p_5994_10bit.yuv"), "1920x1080 60000/1001 yuv420p10");
  EXPECT_EQ(hints("ducks_take_off_444_720p50.yuv"), "1280x720 50 yuv444p");
  EXPECT_EQ(hints("720p5994_stockholm_ter.yuv"), "1280x720 60000/1001 ");
  EXPECT_EQ(hints("a_1080p29.97.yuv"), "1920x1080 30000/1001 ");
  EXPECT_EQ(hints("a_1080i50.yuv"), "1920x1080 25 ");
  EXPECT_EQ(hints("stefan_sif.yuv"), "352x240  ");
  EXPECT_EQ(hints("a_cif_10-bit.yuv"), "352x288  yuv420p10");
  EXPECT_EQ(hints("a_cif_25_fps_yuv422_12bits.yuv"), "352x288 25 yuv422p12");
  EXPECT_EQ(hints("a_cif_yuv420p10be.yuv"), "352x288  yuv420p10be");
  EXPECT_EQ(hints("a_cif_16bit_400.yuv"), "352x288  gray16");
  EXPECT_EQ(hints("take_2b_rgb_400_cif.yuv"), "352x288  ");
  EXPECT_EQ(hints("a_cif_v210.yuv"), "352x288  ? v210");
  EXPECT_EQ(hints("a_cif_32bit.yuv"), "352x288  ? 32bit");
  EXPECT_EQ(hints("a_cif_8bit_10bit.yuv"), "352x288  ? 8bit 10bit");
  EXPECT_EQ(hints("a_cif_nv12_10bit.yuv"), "352x288  ? nv12 10bit");
  EXPECT_EQ(hints("a_cif_8bit_444.rgb"), "352x288  ? 8bit 444 rgb");
  EXPECT_EQ(hints_in_name("a_10b_709_420.yuv").colours, (ColourDescription{1, 1, 1}));
  EXPECT_EQ(hints_in_name("a_10b_pq_709_ct2020_420.yuv").colours, (ColourDescription{9, 16, 9}));
  EXPECT_EQ(hints_in_name("party_2020_709.yuv").colours, ColourDescription());
}

TEST(Description, RefusesWhatIsNoSizeOrRate) {
  for (const char* size : {"", "176", "176x", "0x4", "-4x4", "4x4x4", "99999999999x1", "9000x2"})
    EXPECT_THROW(parse_size(size), UsageError) << size;
  for (const char* rate : {"", "0", "-1", "1/0", "29,97", "1e3", "nan", "1.2.3"})
    EXPECT_THROW(parse_rate(rate), UsageError) << rate;
}

TEST_F(VideoIo, ABadOptionIsAUsageErrorWhateverTheInput) {
  const auto y4m = file("a.y4m", "YUV4MPEG2 W4 H2\n" + kFrame);
  for (const auto option : {&InputOptions::size, &InputOptions::rate, &InputOptions::pixel_format,
                            &InputOptions::video_stream}) {
    options_ = {};
    options_.*option = "-1";
    for (const auto& path : {y4m, folder_ / "missing.mp4", std::filesystem::path("scene:")})
      EXPECT_THROW(load(path), UsageError) << path;
  }
  options_.video_stream = "1";
  EXPECT_THROW(load(y4m), UsageError);
}

TEST_F(VideoIo, TheSceneMovesAndObeysTheOptions) {
  EXPECT_EQ(open_video("scene:")->frame_count(), 61);
  EXPECT_EQ(open_video("scene:")->format().width, 176);
  options_.size = "33x17";
  options_.max_frames = 70;
  const Video video = load("scene:");
  ASSERT_EQ(video.frames.size(), 70);
  EXPECT_EQ(video.frames[69], scene_frame(33, 17, 69));
  const auto distance = [&](int index) {
    int sum = 0;
    for (size_t i = 0; i < video.frames[0].luma().size(); ++i)
      sum += std::abs(video.frames[0].luma().values[i] - video.frames[index].luma().values[i]);
    return sum;
  };
  EXPECT_GT(distance(8), 2 * distance(1));
}

}  // namespace
}  // namespace wzvc
