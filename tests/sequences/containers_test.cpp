// The picture and the clock that a player shows, and inputs that are joined, cut or damaged.
#include "tests/sequences/ffmpeg_files.h"

namespace wzvc {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

using Containers = Ffmpeg;

// Frames at 0, 133, 200, 333, 400 and 533 ms.
const std::string kUneven =
    R"( -vf 'settb=1/1000,setpts=N*100+33*mod(N\,2)' -fps_mode passthrough -enc_time_base 1/1000 )";
// x265 overruns its heap on frames of 48x32, so these tests give it 96x64 or more.
const std::string kHevc = " -c:v libx265 -x265-params log-level=none:pools=1:frame-threads=1";

std::vector<Frame> part_of(const Video& video, size_t from, size_t to) {
  return {video.frames.begin() + from, video.frames.begin() + to};
}

std::vector<int64_t> timestamps_of(const Video& video) {
  std::vector<int64_t> times;
  for (const Frame& frame : video.frames) {
    if (frame.timestamp) times.push_back(*frame.timestamp);
  }
  return times;
}

TEST_F(Containers, ShowsEachDisplayMatrixAsFfmpegDoes) {
  ffmpeg("-i in.y4m -frames:v 2 -c:v libx264 -qp 0 v.mp4");
  const std::vector<std::array<int, 4>> matrices = {{1, 0, 0, 1},   {-1, 0, 0, 1}, {1, 0, 0, -1},
                                                    {-1, 0, 0, -1}, {0, 1, 1, 0},  {0, -1, 1, 0},
                                                    {0, 1, -1, 0},  {0, -1, -1, 0}};
  std::string inputs;
  std::string outputs;
  for (size_t m = 0; m < matrices.size(); ++m) {
    std::string mp4 = bytes("v.mp4");
    for (size_t k = 0; k < 4; ++k) {
      const size_t at = mp4.rfind("tkhd") + 44 + 4 * (k + k / 2);
      mp4[at] = static_cast<char>(matrices[m][k] >> 8);
      mp4[at + 1] = static_cast<char>(matrices[m][k]);
    }
    inputs += " -i " + file(fmt::format("{}.mp4", m), mp4).filename().string();
    outputs += fmt::format(" -map {0} {0}.y4m", m);
  }
  ffmpeg(inputs + outputs);
  for (size_t m = 0; m < matrices.size(); ++m) {
    const Video shown = load(folder_ / fmt::format("{}.y4m", m));
    EXPECT_TRUE(load(folder_ / fmt::format("{}.mp4", m)).frames == shown.frames) << m;
    EXPECT_EQ(notices_.find("as it asks") != std::string::npos, m > 0);
  }
}

TEST_F(Containers, ObeysTheOrientationInExifAndInH264) {
  ffmpeg("-i in.y4m -frames:v 1 -update 1 plain.jpg -c:v libx264 -qp 0 plain.h264");
  ffmpeg(
      "-i plain.h264 -c copy -bsf:v h264_metadata=display_orientation=insert:flip=horizontal "
      "v.h264");
  const std::array<const char*, 8> filters = {"null",
                                              "hflip",
                                              "hflip,vflip",
                                              "vflip",
                                              "transpose=cclock_flip",
                                              "transpose=clock",
                                              "transpose=clock_flip",
                                              "transpose=cclock"};
  std::string outputs;
  for (size_t f = 0; f < filters.size(); ++f)
    outputs += fmt::format(" -map 0 -vf {} {}.yuv", filters[f], f);
  ffmpeg("-i plain.jpg -i in.y4m" + outputs + " -map 1 -vf hflip mirrored.yuv");
  for (size_t f = 0; f < filters.size(); ++f) {
    const std::string exif =
        "\xff\xe1\0\x22"
        "Exif\0\0MM\0*\0\0\0\x08\0\1\1\x12\0\3\0\0\0\1\0"s +
        static_cast<char>(f + 1) + std::string(6, '\0');
    const Video video = load(file("v.jpg", bytes("plain.jpg").insert(2, exif)));
    EXPECT_TRUE(video.bytes() == bytes(fmt::format("{}.yuv", f))) << filters[f];
  }
  EXPECT_TRUE(load(folder_ / "v.h264").bytes() == bytes("mirrored.yuv"));
}

TEST_F(Containers, KeepsTheColourDescriptionAndSaysHowToRestoreIt) {
  ffmpeg(
      "-i in.y4m -colorspace bt709 -color_primaries bt709 -color_trc bt709 -c:v libx264 hd.mp4 "
      "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084 -c:v ffv1 hdr.mkv");
  EXPECT_EQ(load(folder_ / "hd.mp4").format.colours, (ColourDescription{1, 1, 1}));
  std::string said;
  const auto listen = [&](const std::string& notice) { said = notice; };
  create_video(folder_ / "out.y4m", video_.format, listen);
  EXPECT_EQ(said, "");
  create_video(folder_ / "out.yuv", loaded_.format, listen);
  EXPECT_THAT(said, HasSubstr("description, BT.709;"));

  EXPECT_EQ(load(folder_ / "hdr.mkv").format.colours, (ColourDescription{9, 16, 9}));
  create_video(folder_ / "out.y4m", loaded_.format, listen);
  ffmpeg("-i in.y4m " + said.substr(said.find("-vf")) + " -c:v ffv1 restored.mkv");
  EXPECT_EQ(load(folder_ / "restored.mkv").format.colours, (ColourDescription{9, 16, 9}));
}

TEST_F(Containers, AVariableRateIsFramesOverDurationWithTimestamps) {
  ffmpeg("-i in.y4m" + kUneven + "-c:v libx264 v.mp4" + kUneven + "-c:v libx264 v.mkv" + kUneven +
         "-c:v libx264 v.ts");
  const std::vector<int64_t> times = {0, 133000, 200000, 333000, 400000, 533000};
  for (const std::string name : {"v.mp4", "v.mkv", "v.ts", "pipe"}) {
    const Video video =
        name == "pipe" ? load_from_pipe(name, bytes("v.mkv")) : load(folder_ / name);
    EXPECT_EQ(timestamps_of(video), times) << name;
    EXPECT_NEAR(6 / video.format.rate.value(), 0.61, 0.06) << name;
    EXPECT_THAT(notices_, HasSubstr("variable frame rate"));
  }
  const std::vector<int64_t> joined =
      timestamps_of(load(file("two.ts", bytes("v.ts") + bytes("v.ts"))));
  ASSERT_EQ(joined.size(), 12);
  EXPECT_NEAR(joined[6], 610000, 60000);
  EXPECT_NEAR(joined[11] - joined[6], times[5], 1);
  options_.rate = "15";
  EXPECT_THAT(timestamps_of(load(folder_ / "v.mp4")), testing::IsEmpty());
}

TEST_F(Containers, APipeMayStartToVaryLate) {
  make_source(60);
  ffmpeg(R"(-i in.y4m -vf 'select=not(eq(n\,55))' -fps_mode passthrough -c:v ffv1 v.mkv)");
  const Video video = load_from_pipe("pipe", bytes("v.mkv"));
  EXPECT_THAT(notices_, HasSubstr("variable frame rate from frame 55 on"));
  EXPECT_NEAR(video.frames.at(55).timestamp.value(), 56 * 1001e3 / 30, 1000);
}

TEST_F(Containers, ASteadyRateHasNoTimestampsAndNoNotice) {
  make_source(20);
  ffmpeg(
      "-i in.y4m -c:v libx264 v.mp4 -c:v libx264 v.mkv -c:v libx264 v.ts -c:v libx264 v.flv -c:v "
      "libx264 v.h264 "
      "-c:v libx264 v.avi -c:v mpeg2video -bf 2 v.mpg -c:v mpeg2video v.m2v");
  for (const std::string name :
       {"v.mp4", "v.mkv", "v.ts", "v.flv", "v.h264", "v.avi", "v.mpg", "v.m2v"}) {
    for (const bool piped : {false, true}) {
      const Video video =
          piped ? load_from_pipe(name + "-pipe", bytes(name)) : load(folder_ / name);
      EXPECT_EQ(video.frames.size(), 20) << name;
      EXPECT_NEAR(video.format.rate.value(), 29.97, 0.001) << name;
      EXPECT_THAT(timestamps_of(video), testing::IsEmpty()) << name;
      EXPECT_EQ(notices_, "") << name;
    }
  }
}

TEST_F(Containers, SaysWhenItAssumesARate) {
  make_source(6, 96, 64);
  ffmpeg("-i in.y4m -c:v mjpeg v.mjpeg -f mpjpeg v.http f%d.png" + kHevc +
         ":vui-timing-info=0 v.hevc");
  for (const char* name : {"v.mjpeg", "v.http", "f%d.png", "v.hevc"}) {
    EXPECT_EQ(load(folder_ / name).format.rate, (Ratio{25, 1}));
    EXPECT_THAT(notices_, HasSubstr("assuming 25 frames a second; --fps")) << name;
  }
  options_.rate = "15";
  EXPECT_EQ(load(folder_ / "v.mjpeg").format.rate, (Ratio{15, 1}));
  EXPECT_THAT(notices_, Not(HasSubstr("frames a second")));
}

TEST_F(Containers, ReadsEveryFrameOfJoinedTransportStreams) {
  make_source(6, 96, 64);
  ffmpeg("-i in.y4m -c:v libx264 a.ts -c:v mpeg2video -bf 2 b.ts" + kHevc + " c.ts");
  for (const std::string name : {"a.ts", "b.ts", "c.ts"}) {
    const std::string once = load(folder_ / name).bytes();
    const Video twice = load(file("two.ts", bytes(name) + bytes(name)));
    EXPECT_TRUE(twice.bytes() == once + once) << name;
    EXPECT_EQ(twice.format.rate, (Ratio{30000, 1001})) << name;
    EXPECT_THAT(timestamps_of(twice), testing::IsEmpty()) << name;
  }
}

TEST_F(Containers, JoinsACamerasPipeInMidStream) {
  make_source(18, 96, 64);
  ffmpeg(
      "-i in.y4m -c:v libx264 -qp 4 -g 6 -bf 0 v.h264 -c:v libx264 -qp 4 -g 6 -bf 0 v.ts -c:v "
      "mjpeg v.mjpeg" +
      kHevc + ":keyint=6:bframes=0:qp=4:open-gop=0 v.hevc");
  for (const std::string name : {"v.h264", "v.hevc", "v.ts", "v.mjpeg"}) {
    options_.size = "";
    const Video whole = load(folder_ / name);
    const std::string tail =
        bytes(name).substr(packet_starts(name).at(name == "v.mjpeg" ? 5 : 1) + 30);
    for (const std::string size : {"", "96x64"}) {
      options_.size = size;
      EXPECT_TRUE(load_from_pipe(name + "-pipe" + size, tail).frames == part_of(whole, 6, 18))
          << name << size;
      EXPECT_THAT(notices_, HasSubstr("starts in mid-stream")) << name;
      EXPECT_TRUE(load_from_pipe(name + "-all" + size, bytes(name)).frames == whole.frames)
          << name << size;
    }
  }
}

TEST_F(Containers, ACutBetweenOrInsidePacketsKeepsEveryWholeFrame) {
  make_source(12, 96, 64);
  ffmpeg(
      "-i in.y4m -c:v libx264 -qp 10 -movflags +faststart v.mp4 -c:v libx264 -qp 10 v.mkv -c:v "
      "mjpeg v.avi" +
      kHevc + ":qp=10 -movflags +faststart hevc.mp4");
  for (const std::string name : {"v.mp4", "v.mkv", "v.avi", "hevc.mp4"}) {
    const Video whole = load(folder_ / name);
    const size_t start = packet_starts(name).at(6) - (name == "v.avi" ? 8 : 0);
    for (const size_t end : {start, start + 14}) {
      const Video kept = load_damaged(file("cut-" + name, bytes(name).substr(0, end)));
      EXPECT_EQ(kept.frames.size(), 6) << name << " at " << end - start;
      for (const Frame& frame : kept.frames)
        EXPECT_EQ(std::ranges::count(whole.frames, frame), 1) << name;
    }
  }
}

TEST_F(Containers, LeavesOutDamagedFramesUpToTheNextKeyFrame) {
  make_source(12, 96, 64);
  ffmpeg("-i in.y4m -c:v libx264 -qp 4 -g 6 -bf 0 h264.mp4" + kHevc +
         ":keyint=6:bframes=0:qp=4:open-gop=0 hevc.mp4");
  for (const std::string name : {"h264.mp4", "hevc.mp4"}) {
    std::vector<Frame> good = load(folder_ / name).frames;
    good.erase(good.begin() + 3, good.begin() + 6);
    const std::vector<size_t> starts = packet_starts(name);
    std::string damaged = bytes(name);
    std::fill(damaged.begin() + starts.at(3) + 6, damaged.begin() + starts.at(4), '\xff');
    EXPECT_TRUE(load_damaged(file("damaged.mp4", damaged)).frames == good)
        << name << loaded_.frames.size();
    EXPECT_THAT(notices_, HasSubstr("damaged at frame 3")) << name;
  }
}

TEST_F(Containers, NoticesAnHevcPictureThatEndsEarly) {
  make_source(3, 128, 96);
  ffmpeg("-i in.y4m" + kHevc + ":keyint=1:qp=20:ctu=16:slices=2:wpp=1 v.hevc");
  const Video whole = load(folder_ / "v.hevc");
  const std::string stream = bytes("v.hevc");
  // Without its second slice, the last picture is sound as far as it goes.
  const Video kept = load_damaged(file("cut.hevc", stream.substr(0, stream.rfind("\0\0\1"s))));
  EXPECT_TRUE(kept.frames == part_of(whole, 0, 2));
}

TEST_F(Containers, NoticesATransportStreamThatEndsInsideAPacket) {
  ffmpeg("-i in.y4m -c:v libx264 v.ts -c:v libx264 v.m2ts");
  for (const std::string name : {"v.ts", "v.m2ts"}) {
    EXPECT_EQ(load(folder_ / name).frames.size(), 6);
    const std::string cut = bytes(name).substr(0, packet_starts(name).at(4) + 9);
    EXPECT_EQ(load_damaged(file("cut-" + name, cut)).frames.size(), 4) << name;
  }
}

TEST_F(Containers, LeavesOutABrokenJpegOfACamera) {
  ffmpeg("-i in.y4m -c:v mjpeg -q:v 2 v.mjpeg");
  std::vector<Frame> good = load(folder_ / "v.mjpeg").frames;
  good.erase(good.begin() + 2);
  const std::string broken = bytes("v.mjpeg").erase(packet_starts("v.mjpeg").at(3) - 100, 98);
  EXPECT_TRUE(load_damaged(file("broken.mjpeg", broken)).frames == good);
}

TEST_F(Containers, AnMp4OnAPipeNeedsItsIndexInFront) {
  ffmpeg(
      "-stream_loop 29 -i in.y4m -c:v libx264 -qp 0 -g 1 back.mp4 -c:v libx264 -qp 0 -g 1 "
      "-movflags +faststart front.mp4");
  EXPECT_THAT([&] { load_from_pipe("back", bytes("back.mp4")); },
              ThrowsMessage<Error>(HasSubstr("needs seeking")));
  EXPECT_EQ(load_from_pipe("front", bytes("front.mp4")).frames.size(), 180);
}

TEST_F(Containers, TakesTheStreamThatFfmpegTakes) {
  const std::string two = " -map 0 -map 0 -s:v:0 32x16 -c:v libx264 ";
  ffmpeg("-i in.y4m" + two + "v.ts" + two + "-disposition:v:0 default -disposition:v:1 0 v.mkv");
  for (const std::string name : {"v.mkv", "v.ts"}) {
    ffmpeg("-i " + name + " shown.y4m");
    const int width = load(folder_ / "shown.y4m").format.width;
    EXPECT_EQ(load(folder_ / name).format.width, width) << name;
    EXPECT_THAT(notices_,
                AllOf(HasSubstr("0: 32x16 h264, 1: 48x32 h264"), HasSubstr("--video-stream")));
  }
  options_.video_stream = "0";
  EXPECT_EQ(load(folder_ / "v.ts").format.width, 32);
  EXPECT_EQ(notices_, "");
  options_.video_stream = "2";
  EXPECT_THROW(load(folder_ / "v.ts"), UsageError);
}

TEST_F(Containers, TellsVideoFromOtherFiles) {
  ffmpeg(
      "-i in.y4m -frames:v 1 -update 1 cover.jpg -c:v libx264 v.m2ts -c:v libx264 -f h264 camera "
      "-c:v mjpeg v.mjpeg "
      "-frames:v 1 -c:v libx264 one.mp4 v.yuv");
  const std::string song = " -map 0 -map 1 -c:v copy -disposition:v attached_pic song.";
  ffmpeg("-f lavfi -i sine=d=0.2 -i cover.jpg" + song + "flac" + song + "m4a");
  EXPECT_THAT([&] { load(folder_ / "song.flac"); },
              ThrowsMessage<Error>(HasSubstr("cover picture, but no video")));
  file("notes.txt", std::string(5000, 'a'));
  file("text.h264", "no video");
  file("paper.pdf", "%PDF-1.4\n" + bytes("cover.jpg"));
  file("a.wzb", "WZB\1" + bytes("camera"));
  for (const char* name : {"in.y4m", "v.m2ts", "camera", "v.mjpeg", "one.mp4", "v.yuv"})
    EXPECT_TRUE(looks_like_video(folder_ / name)) << name;
  for (const char* name : {"cover.jpg", "song.flac", "song.m4a", "notes.txt", "text.h264",
                           "paper.pdf", "a.wzb", "missing.y4m", "."})
    EXPECT_FALSE(looks_like_video(folder_ / name)) << name;
}

TEST_F(Containers, FindsTheFirstPictureAndNamesTheOneThatEndsTheClip) {
  ffmpeg("-i in.y4m -start_number 998 f%03d.png");
  const Video whole = load(folder_ / "f%03d.png");
  EXPECT_EQ(whole.frames.size(), 6);
  shell("mkdir '100% %d' && cp f*.png '100% %d' && rm f1001.png");
  EXPECT_TRUE(load(folder_ / "100% %d" / "f%d.png").frames == whole.frames);
  EXPECT_TRUE(load(folder_ / "f%03d.png").frames == part_of(whole, 0, 3));
  EXPECT_THAT(notices_, AllOf(HasSubstr("f1001.png' is missing"), HasSubstr("2 later pictures")));
  file("f1000.png", bytes("f999.png").substr(0, 200));
  EXPECT_THAT([&] { load(folder_ / "f%03d.png"); },
              ThrowsMessage<DamageError>(HasSubstr("f1000.png")));
  EXPECT_THAT([&] { load(folder_ / "g%03d.png"); },
              ThrowsMessage<Error>(HasSubstr("no file matches")));
}

TEST_F(Containers, AGreyFirstPictureLeavesTheOthersTheirColour) {
  ffmpeg(
      "-i in.y4m -sws_flags accurate_rnd+full_chroma_int f%d.png -frames:v 1 -pix_fmt gray -update "
      "1 grey.png");
  const Video coloured = load(folder_ / "f%d.png");
  fs::rename(folder_ / "grey.png", folder_ / "f1.png");
  const Video mixed = load(folder_ / "f%d.png");
  EXPECT_TRUE(part_of(mixed, 1, 6) == part_of(coloured, 1, 6));
  EXPECT_LE(largest_difference(mixed, 0), 2);
  EXPECT_THAT(mixed.frames[0].planes.at(1).values, testing::Each(128));
  // A pipe cannot be looked through first.
  load_from_pipe("pipe", bytes("f1.png") + bytes("f2.png"));
  EXPECT_THAT(notices_, HasSubstr("starts grey"));
}

}  // namespace
}  // namespace wzvc
