// FFmpeg's programs make the files and judge the results.
#include <gmock/gmock.h>

#include "sequences/scene.h"
#include "support/error.h"
#include "tests/sequences/video_files.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

class Ffmpeg : public VideoFiles {
 protected:
  void SetUp() override {
    if (std::system("command -v ffmpeg >/dev/null") != 0) GTEST_SKIP() << "needs ffmpeg";
    video_.format = {.width = 48, .height = 32, .rate = {30000, 1001}, .aspect = {1, 1}};
    for (int index = 0; index < 6; ++index) video_.frames.push_back(scene_frame(48, 32, index));
    save("in.y4m", video_);
  }

  void ffmpeg(const std::string& arguments) {
    const std::string command = fmt::format("cd '{}' && ffmpeg -nostdin -v error -y {}",
                                            folder_.path().string(), arguments);
    ASSERT_EQ(std::system(command.c_str()), 0) << command;
  }

  int largest_difference(const Video& other, size_t plane) const {
    EXPECT_EQ(other.frames.size(), video_.frames.size());
    int largest = 0;
    for (size_t f = 0; f < video_.frames.size(); ++f) {
      const auto& ours = video_.frames[f].planes[plane].values;
      const auto& theirs = other.frames.at(f).planes.at(plane).values;
      for (size_t i = 0; i < ours.size(); ++i)
        largest = std::max(largest, std::abs(ours[i] - theirs.at(i)));
    }
    return largest;
  }

  Video video_;
};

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
