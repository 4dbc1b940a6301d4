// Layouts of samples, against FFmpeg's programs.
#include "tests/sequences/ffmpeg_files.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

TEST_F(Ffmpeg, ReadsAllThatWeWriteAndKeepsItsProperties) {
  std::vector<Video> videos;
  std::string inputs;
  std::string outputs;
  for (int k = 0; k < 4; ++k) {
    const VideoFormat format = {17,
                                9,
                                k < 3,
                                {2000000011, 100000007},
                                {128, 117},
                                SampleRange(1 + k % 2),
                                ChromaSiting(k % 3)};
    videos.push_back({format, {scene_frame(17, 9, k, format.colour)}});
    inputs += " -i " + save(fmt::format("{}.y4m", k), videos.back()).filename().string();
    outputs += fmt::format(" -map {0} -frames:v 1 -vf fps=30000/1001 copy{0}.y4m", k);
  }
  ffmpeg(inputs + outputs);
  for (int k = 0; k < 4; ++k) {
    const Video copy = load(folder_ / fmt::format("copy{}.y4m", k));
    videos[k].format.rate = {30000, 1001};
    EXPECT_EQ(copy.format, videos[k].format) << k;
    EXPECT_EQ(copy.frames, videos[k].frames) << k;
  }
}

TEST_F(Ffmpeg, EveryLayoutGivesBackTheSameSamples) {
  std::vector<std::string> names;
  std::string outputs;
  const auto add = [&](const std::string& layout, const std::string& name, const char* how) {
    // By way of planes, swscale repeats chroma samples exactly.
    if (layout.ends_with("422")) outputs += " -vf format=yuv422p";
    outputs += fmt::format(" -sws_flags neighbor -strict -1 -pix_fmt {} {} {}", layout, how, name);
    names.push_back(name);
  };
  for (const std::string layout : {"yuv422p", "yuv444p", "yuva444p", "yuv420p10le", "yuv444p16le"})
    add(layout, layout + ".y4m", "");
  for (const std::string layout : {"nv12", "nv21", "yuyv422", "uyvy422", "yuv422p12le"})
    add(layout, layout + "_48x32.yuv", "");
  for (const std::string layout : {"yuv420p", "yuv444p", "yuv422p10le"})
    add(layout, layout + ".MKV", "-c:v ffv1");
  for (const std::string layout : {"nv12", "uyvy422", "yuv420p10be"})
    add(layout, layout + ".nut", "-c:v rawvideo");
  ffmpeg("-i in.y4m" + outputs);
  for (const std::string& name : names) {
    const Video video = load(folder_ / name);
    const int dither = name == "yuv420p10be.nut" ? 1 : 0;
    for (size_t plane = 0; plane < 3; ++plane)
      EXPECT_LE(largest_difference(video, plane), dither) << name;
    if (name.starts_with("yuv44")) {
      EXPECT_THAT(notices_, HasSubstr("4:4:4 chroma to 4:2:0"));
    }
  }
}

TEST_F(Ffmpeg, ReadsRawFilesByTheDepthInTheirNames) {
  const std::vector<std::pair<std::string, std::string>> files = {
      {"yuv420p10le", "120_10b_709_420"},
      {"yuv420p10le", "10bits"},
      {"yuv420p10le", "10-bit"},
      {"yuv420p10le", "420p10"},
      {"yuv420p12le", "12bit"},
      {"yuv420p16le", "16bit_420"},
      {"p010le", "10bit_P010"},
      {"p010le", "p010"},
      {"p016le", "p016le"},
      {"nv24", "nv24"}};
  std::string outputs;
  for (const auto& [layout, words] : files) {
    // Straight from 8 bits, swscale would fill the low bits of P010.
    if (layout == "p010le") outputs += " -vf format=yuv420p10le";
    outputs += fmt::format(" -sws_flags neighbor -pix_fmt {} v_48x32_{}.yuv", layout, words);
  }
  ffmpeg("-i in.y4m" + outputs);
  for (const auto& [layout, words] : files) {
    const Video video = load(folder_ / fmt::format("v_48x32_{}.yuv", words));
    for (size_t plane = 0; plane < 3; ++plane)
      EXPECT_LE(largest_difference(video, plane), layout == "p016le" ? 1 : 0) << words;
    EXPECT_THAT(notices_, testing::Not(HasSubstr("does not look like"))) << words;
  }
}

TEST_F(Ffmpeg, WarnsWhenRawSamplesDoNotFitTheLayout) {
  ffmpeg(
      "-i in.y4m -pix_fmt yuv420p10le ten.yuv -pix_fmt yuv420p12le twelve.yuv -pix_fmt p010le "
      "high.yuv "
      "-pix_fmt yuv420p plain.yuv");
  options_.size = "48x32";
  load(folder_ / "plain.yuv");
  EXPECT_THAT(notices_, HasSubstr("assuming raw 48x32 i420; --pixel-format"));
  EXPECT_THAT(notices_, testing::Not(HasSubstr("does not look like")));
  for (const auto& [name, layout, words] :
       {std::array{"ten.yuv", "", "look 10-bit"},
        {"twelve.yuv", "", "look 12-bit"},
        {"high.yuv", "", "p010"},
        {"high.yuv", "yuv420p10le", "clipped, so it may be p010"},
        {"ten.yuv", "p010", "may be yuv420p10le"}}) {
    options_.pixel_format = layout;
    load(folder_ / name);
    EXPECT_THAT(notices_, HasSubstr(words)) << name << " as " << layout;
  }
}

TEST_F(Ffmpeg, ReadsRawRgb) {
  const std::string how = " -sws_flags accurate_rnd+full_chroma_int -f rawvideo -pix_fmt ";
  ffmpeg("-i in.y4m" + how + "rgb24 v.rgb" + how + "bgra v_bgra.raw" + how + "gbrp v.bin");
  options_.size = "48x32";
  for (const auto& [name, layout] :
       {std::pair("v.rgb", ""), {"v_bgra.raw", ""}, {"v.bin", "GBRP"}}) {
    options_.pixel_format = layout;
    const Video video = load(folder_ / name);
    EXPECT_LE(largest_difference(video, 0), 2) << name;
    EXPECT_EQ(video.format.colours.matrix, 6);
    EXPECT_THAT(notices_, HasSubstr("BT.601"));
  }
}

TEST_F(Ffmpeg, NeverStretchesTheLuma) {
  ffmpeg(
      "-i in.y4m -vf extractplanes=y -c:v ffv1 grey.mkv -pix_fmt yuvj420p -c:v mjpeg full.avi "
      "-vf scale=in_range=pc:out_range=pc -color_range pc -c:v ffv1 full.mkv");
  const Video grey = load(folder_ / "grey.mkv");
  EXPECT_FALSE(grey.format.colour);
  EXPECT_EQ(largest_difference(grey, 0), 0);
  ffmpeg("-i full.avi -f rawvideo full.yuv");
  const Video full = load(folder_ / "full.avi");
  EXPECT_EQ(full.format.range, SampleRange::kFull);
  EXPECT_TRUE(full.bytes() == contents_of(folder_ / "full.yuv"));
  options_.luma_only = true;
  EXPECT_EQ(largest_difference(load(folder_ / "full.mkv"), 0), 0);
}

TEST_F(Ffmpeg, ReadsCameraFilesAsFfmpegShowsThem) {
  ffmpeg("-i in.y4m -f lavfi -i sine=d=0.2 -c:v mpeg4 -bf 2 -q:v 2 plain.mp4");
  ffmpeg("-i plain.mp4 -c copy -metadata:s:v rotate=90 'file:a: b.mp4'");
  ffmpeg("-i 'file:a: b.mp4' -vsync 0 shown.y4m");
  const Video video = load(folder_ / "a: b.mp4");
  EXPECT_EQ(video.format.width, 32);
  EXPECT_EQ(video.format.rate, (Ratio{30000, 1001}));
  EXPECT_TRUE(video.frames == load(folder_ / "shown.y4m").frames);
  options_.size = "qcif";
  EXPECT_THROW(load(folder_ / "plain.mp4"), Error);  // Not taken for raw video.
}

TEST_F(Ffmpeg, ConvertsNumberedPicturesWithANotice) {
  ffmpeg("-i in.y4m -sws_flags accurate_rnd+full_chroma_int frame%02d.png");
  EXPECT_LE(largest_difference(load(folder_ / "frame%02d.png"), 0), 2);
  EXPECT_THAT(notices_, HasSubstr("rgb24 to 8-bit 4:2:0 in limited range"));
}

TEST_F(Ffmpeg, ReportsACutContainer) {
  ffmpeg(
      "-i in.y4m -c:v ffv1 a.avi -c:v ffv1 a.mkv -c:v mpeg4 -q:v 1 -g 1 -movflags faststart a.mp4");
  for (const std::string name : {"a.avi", "a.mkv", "a.mp4"}) {
    const std::string whole = contents_of(folder_ / name);
    EXPECT_THROW(load(file("cut-" + name, whole.substr(0, whole.size() - 1500))), DamageError)
        << name;
  }
}

}  // namespace
}  // namespace wzvc
