#include <gmock/gmock.h>

#include "codec/decoder/frame/key_decoder.h"
#include "codec/decoder/model/llr.h"
#include "codec/encoder/key_encoder.h"
#include "codec/encoder/noise_shaping.h"
#include "codec/frame/padding.h"
#include "support/error.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

struct Mode {
  const char* name;
  const char* preset;
  Assignments encoder;
  Assignments decoder;
};

void PrintTo(const Mode& mode, std::ostream* out) {
  *out << mode.name;
}

/// One request fetches every full syndrome, so this is the decode with the encoder's indices.
Video exact_decode(const Bytes& buffer, Assignments changes = {}) {
  changes.emplace_back("max_requests=1");
  changes.emplace_back("frame_check=true");
  return decode(buffer, changes).video;
}

class EveryMode : public testing::TestWithParam<Mode> {};

TEST_P(EveryMode, FindsTheEncodersIndicesAndReplaysFromTheStream) {
  const Mode& mode = GetParam();
  const Video video = scene(64, 48, 5);
  const Bytes buffer = encode(video, mode.preset, mode.encoder);
  const Decoded decoded = decode(buffer, mode.decoder);
  ASSERT_EQ(decoded.video.size(), video.size());
  EXPECT_FALSE(decoded.summary.damage);
  EXPECT_TRUE(decoded.video == exact_decode(buffer, mode.decoder));
  EXPECT_LT(decoded.stream.size(), buffer.size() * 3 / 4);
  for (size_t p = 0; p < 3; ++p)
    EXPECT_GT(psnr_of(video[1].planes[p], decoded.video[1].planes[p]), 26);
  EXPECT_GT(psnr_of(video[1].luma(), decoded.video[1].luma()),
            psnr_of(video[1].luma(), decoded.reports[1].side_information));

  const Decoded replayed = decode(decoded.stream);
  EXPECT_TRUE(replayed.video == decoded.video);
  EXPECT_EQ(replayed.stream, decoded.stream);

  Bytes no_frames;
  ContainerWriter(open_memory_channel(decoded.stream)->header(), append_to(no_frames)).finish();
  size_t bits = 8 * no_frames.size();
  for (const FrameReport& report : decoded.reports) bits += report.bits.total();
  EXPECT_EQ(bits, 8 * decoded.stream.size());
}

INSTANTIATE_TEST_SUITE_P(
    Codec, EveryMode,
    testing::Values(
        Mode{"discover", "discover", {}, {}}, Mode{"default", "default", {}, {}},
        Mode{"sensor", "sensor", {"quality=7"}, {}}, Mode{"format_1", "default", {"format=1"}, {}},
        Mode{"format_1_revision_1", "default", {"format=1"}, {"revision=1"}},
        Mode{"revision_1", "sensor", {"key_qp=24"}, {"revision=1"}},
        Mode{"fast", "default", {}, {"effort=fast"}},
        Mode{"fast_sensor", "sensor", {"quality=7"}, {"effort=fast"}},
        Mode{"p_frames", "sensor", {"max_gop=2", "key_interval=9"}, {}},
        Mode{"discover_gop_4",
             "discover",
             {"gop=4"},
             {"noise_model=laplace-band", "side_info=average"}},
        Mode{"ldpc_merge", "discover", {"code=ldpc-merge"}, {}},
        Mode{"turbo", "discover", {"code=turbo"}, {}},
        Mode{"nonbinary", "discover", {"code=nonbinary"}, {}},
        Mode{"hyper_trellis", "discover", {"code=turbo", "domain=pixel"}, {}},
        Mode{"bit_trellis", "discover", {"code=turbo", "domain=pixel"}, {"turbo_trellis=bit"}},
        Mode{"gilbert_elliott", "discover", {}, {"source_model=gilbert-elliott"}},
        Mode{"mrf_on_pixels", "discover", {"domain=pixel"}, {"source_model=mrf"}},
        Mode{"discover_with_later_techniques",
             "discover",
             {"code=polar", "residual=keys"},
             {"side_info=dense", "refine=true", "noise_model=learned", "frame_check=true",
              "enhance=true"}},
        Mode{"default_without_them",
             "default",
             {"code=ldpca", "residual=none"},
             {"side_info=block", "noise_model=laplace-coefficient", "frame_check=false"}},
        Mode{"default_with_symbols", "default", {"code=nonbinary"}, {}}),
    [](const auto& test) { return test.param.name; });

class EveryGopShape : public testing::TestWithParam<Mode> {};

TEST_P(EveryGopShape, IsByteIdenticalOnEverySimdTargetAndThreadCount) {
  const Mode& mode = GetParam();
  const Video video = scene(48, 32, 7);
  const Bytes buffer = encode(video, mode.preset, mode.encoder);
  int p_frames = 0;
  for (const MiniGop& mini_gop : mini_gops_of(buffer))
    p_frames += mini_gop.frames[0].record.is_p_frame();
  EXPECT_EQ(p_frames > 1, std::string_view(mode.name).starts_with("p_frames"));

  const Decoded expected = decode(buffer, mode.decoder, with_threads(1));
  int threads = 1;
  on_every_simd_target([&] {
    EXPECT_EQ(encode(video, mode.preset, mode.encoder, ++threads), buffer);
    const Decoded decoded = decode(buffer, mode.decoder, with_threads(threads));
    EXPECT_TRUE(decoded.video == expected.video);
    EXPECT_EQ(decoded.stream, expected.stream);
  });
}

INSTANTIATE_TEST_SUITE_P(
    Codec, EveryGopShape,
    testing::Values(
        Mode{"discover", "discover", {"gop=4"}, {}}, Mode{"default", "default", {"gop=4"}, {}},
        Mode{"default_fast", "default", {"gop=4"}, {"effort=fast"}},
        Mode{"p_frames_sensor", "sensor", {"max_gop=3"}, {}},
        Mode{"p_frames_sensor_budget", "sensor", {"max_gop=3"}, {"effort=fast", "round_trips=3"}},
        Mode{"p_frames_live", "live", {"key_interval=4"}, {}},
        Mode{"p_frames_live_fast", "live", {}, {"effort=fast"}},
        Mode{"p_frames_live_no_feedback", "live", {"feedback=false"}, {"effort=fast"}}),
    [](const auto& test) { return test.param.name; });

TEST(Codec, TakesAnySizeAndLength) {
  for (const char* preset : {"discover", "default"}) {
    for (const auto& [width, height, frames] :
         {std::tuple(1, 1, 3), {17, 5, 1}, {2, 33, 2}, {35, 19, 7}}) {
      const Video video = scene(width, height, frames);
      const Decoded decoded = decode(encode(video, preset, {"gop=4", "quality=8"}));
      EXPECT_EQ(types_of(decoded), std::string("KwwwKwK").substr(0, frames - 1) + "K");
      for (int i = 0; i < frames; ++i) {
        ASSERT_EQ(decoded.video[i].planes[2].size(), video[i].planes[2].size());
        EXPECT_GT(psnr_of(video[i].luma(), decoded.video[i].luma()), 28);
      }
    }
  }
}

Frame noise_frame(Random& random, int levels) {
  Frame frame(48, 32, false);
  for (uint8_t& sample : frame.planes[0].values) sample = random.below(levels) * 255 / (levels - 1);
  return frame;
}

TEST(Codec, DecodesWhateverTheSideInformation) {
  Random random(5);
  const Frame still = scene_frame(48, 32, 0, false);
  Frame flash = still;
  for (uint8_t& sample : flash.planes[0].values) sample = std::min(255, sample + 100);
  const Frame black(48, 32, false);
  const Video video = {
      still, flash, still, noise_frame(random, 256), black, noise_frame(random, 2), black,
      black, black, still, noise_frame(random, 256)};
  for (const char* preset : {"discover", "default"}) {
    for (const char* qp : {"key_qp=1", "key_qp=30", "key_qp=51"}) {
      const Bytes buffer = encode(video, preset, {qp, "quality=8"});
      EXPECT_TRUE(decode(buffer).video == exact_decode(buffer)) << preset << " " << qp;
    }
  }
}

TEST(Codec, ThePostFilterDoesNotDriftOnALongStillScene) {
  const Video video(60, scene_frame(64, 48, 0, true));
  for (const auto& [preset, effort] :
       {std::pair("live", "effort=full"), {"sensor", "effort=fast"}, {"sensor", "effort=full"}}) {
    const Bytes buffer = encode(video, preset, {"quality=2"});
    const Frame filtered = decode(buffer, {effort}).video.back();
    const Frame plain = decode(buffer, {effort, "enhance=false"}).video.back();
    for (int plane = 0; plane < 3; ++plane) {
      const Plane& original = video.back().planes[plane];
      EXPECT_GT(psnr_of(original, filtered.planes[plane]),
                psnr_of(original, plain.planes[plane]) - 0.3)
          << preset << " " << effort << " " << plane;
    }
  }
}

TEST(Codec, AStillPictureCostsAlmostNothing) {
  const Decoded decoded = decode(encode(Video(3, scene_frame(64, 48, 0)), "default"));
  EXPECT_LT(decoded.reports[1].bits.total(), decoded.reports[0].bits.total() / 10);
}

TEST(Codec, AutomaticGopsAreLongWhenStillAndEndAtACut) {
  Video video(14, scene_frame(32, 32, 0));
  std::fill(video.begin() + 11, video.end(), Frame(32, 32, true));
  EXPECT_EQ(types_of(decode(encode(video, "discover", {"gop=auto", "max_gop=8"}))),
            "KwwwwwwwKwKKwK");
}

TEST(Codec, AnAutomaticGopEndsBeforeMotionStarts) {
  Video video(14, scene_frame(32, 32, 0));
  for (int index = 1; index <= 4; ++index) video.push_back(scene_frame(32, 32, index));
  EXPECT_EQ(
      types_of(decode(encode(video, "discover", {"gop=auto", "max_gop=32", "gop_activity=99"}))),
      "KwwwwwwwwwwwwKwwwK");
}

TEST(Codec, KeepsWithinABudgetOfRequests) {
  for (const char* preset : {"discover", "default"}) {
    const Bytes buffer = encode(scene(64, 48, 3), preset, {"quality=7"});
    const Decoded unlimited = decode(buffer);
    std::vector<size_t> sizes;
    for (const int limit : {1, 2, 10, 40}) {
      const Decoded limited = decode(buffer, {"max_requests=" + std::to_string(limit)});
      EXPECT_LE(limited.reports[1].requests, limit);
      EXPECT_TRUE(limited.video == unlimited.video);
      EXPECT_TRUE(decode(limited.stream).video == unlimited.video);
      sizes.push_back(limited.stream.size());
    }
    EXPECT_LT(sizes[2], sizes[0]);
    EXPECT_LT(sizes[3], sizes[2]);
    EXPECT_LE(unlimited.stream.size(), sizes[3]);
  }
}

TEST(Codec, RefusesCombinationsByName) {
  const Video video = scene(16, 16, 3);
  const auto refuses = [](const char* message) { return ThrowsMessage<Error>(HasSubstr(message)); };
  EXPECT_THAT([&] { encode(video, "default", {"domain=pixel"}); }, refuses("--preset discover"));
  EXPECT_THAT([&] { encode(video, "default", {"code=ldpc"}); }, refuses("nearest is 'ldpca'"));
  EXPECT_THAT([&] { encode(video, "default", {"key_options=keyint=9"}); }, refuses("'keyint'"));
  const Bytes buffer = encode(video, "discover");
  EXPECT_THAT(
      [&] {
        decode(buffer, {"revision=1", "effort=fast"});
      },
      refuses("only --effort full"));
  EXPECT_THAT([&] { decode(buffer, {"refine=true"}); }, refuses("cannot refine"));
  EXPECT_THAT([&] { decode(buffer, {"turbo_trellis=bit"}); }, refuses("--domain pixel"));
  EXPECT_THAT([&] { decode(decode(buffer).stream, {"side_info=average"}); },
              refuses("decode the buffer"));
}

TEST(KeyFrames, ThePartitionsOptionWorksFromFormat3On) {
  const auto size_with = [](const std::string& format, const std::string& options) {
    return encode(scene(96, 64, 1), "sensor", {"format=" + format, "key_options=" + options})
        .size();
  };
  // With 16x16 intra prediction alone, a key frame needs more bits.
  EXPECT_GT(size_with("3", "partitions=none"), size_with("3", "partitions=i4x4,i8x8"));
  EXPECT_EQ(size_with("3", "partitions=i4x4,i8x8"), size_with("3", "cabac=1"));
  EXPECT_EQ(size_with("2", "partitions=none"), size_with("2", "cabac=1"));
}

TEST(KeyFrames, X264AndLibavcodecSeeTheSamePicture) {
  for (const bool colour : {true, false}) {
    CodingHeader header;
    header.video = {35, 21, colour};
    header.key_qp = 30;
    header.residual = Residual::kKeys;
    KeyEncoder encoder(header, load_preset("sensor").encoder);
    KeyDecoder decoder(header);
    for (const Frame& frame : scene(35, 21, 2, colour)) {
      Frame expected;
      const Bytes slice = encoder.encode(pad_frame(frame, header), 30, expected);
      EXPECT_TRUE(decoder.decode(slice) == expected);
    }
  }
}

/// The squared error of the mean of the key frames of a still scene.
double error_of_mean_key(const Frame& still, const char* shaping) {
  const Bytes buffer = encode(Video(8, still), "default", {"gop=1", "key_qp=32", shaping});
  const Video keys = decode(buffer, {"enhance=false"}).video;
  double error = 0;
  for (size_t i = 0; i < still.luma().size(); ++i) {
    double sum = 0;
    for (const Frame& key : keys) sum += key.luma().values[i];
    error += std::pow(sum / 8 - still.luma().values[i], 2);
  }
  return error;
}

TEST(KeyFrames, NoiseShapingMakesTheErrorsOfAStillSceneCancel) {
  const Frame still = scene_frame(64, 48, 0, false);
  EXPECT_LT(error_of_mean_key(still, "key_noise_shaping=0.4"),
            0.8 * error_of_mean_key(still, "key_noise_shaping=0"));
}

TEST(KeyFrames, NoiseShapingLeavesAloneWhatHasMoved) {
  const auto flat = [](uint8_t level) {
    Frame frame(16, 16, false);
    std::ranges::fill(frame.planes[0].values, level);
    return frame;
  };
  EXPECT_TRUE(shape_noise(flat(100), flat(100), flat(92), 0.5) == flat(104));
  EXPECT_TRUE(shape_noise(flat(254), flat(254), flat(240), 0.5) == flat(255));
  EXPECT_TRUE(shape_noise(flat(160), flat(100), flat(92), 0.5) == flat(160));
}

TEST(NoiseShaping, EveryTargetEqualsThePlainVersion) {
  Random random(9);
  const auto near = [&](Frame frame, int most) {
    for (Plane& plane : frame.planes) {
      for (uint8_t& value : plane.values) {
        value = std::clamp<int>(value + random.below(2 * most + 1) - most, 0, 255);
      }
    }
    return frame;
  };
  for (const int error : {3, 255}) {
    const Frame last = near(Frame(48, 32, true), 255);
    const Frame decoded = near(last, error);
    const Frame now = near(last, 6);
    const Frame expected = plain::shape_noise(now, last, decoded, 1);
    EXPECT_FALSE(expected == now);
    on_every_simd_target([&] { EXPECT_TRUE(shape_noise(now, last, decoded, 1) == expected); });
  }
}

TEST(Llrs, EqualTheirDefinitionsOnEveryTarget) {
  Random random(2);
  std::vector<float> zero(101);
  std::vector<float> one(101);
  std::vector<uint8_t> bits(101);
  double entropy = 0;
  double length = 0;
  for (size_t i = 0; i < zero.size(); ++i) {
    const double p = random.uniform();
    zero[i] = static_cast<float>(p / 1000);
    one[i] = static_cast<float>((1 - p) / 1000);
    bits[i] = random.below(2);
    entropy -= p * std::log2(p) + (1 - p) * std::log2(1 - p);
    length -= std::log2(bits[i] == 0 ? p : 1 - p);
  }
  on_every_simd_target([&] {
    std::vector<float> soft(zero.size());
    to_llrs(zero, one, soft);
    for (size_t i = 0; i < soft.size(); ++i) EXPECT_EQ(soft[i], plain::llr(zero[i], one[i]));
    EXPECT_NEAR(uncertainty_of(soft).entropy, entropy, 1e-3);
    EXPECT_NEAR(code_length(soft, bits), length, 1e-3);
  });
}

TEST(Llr, OfABitWeighsTheLevelsThatAgreeWithTheBitsBelowIt) {
  // Level k has the mass k + 1 everywhere.
  Bands masses(8, 11, 1);
  for (int level = 0; level < 8; ++level) std::ranges::fill(masses[level], level + 1);
  const std::array<std::vector<double>, 3> odds = {
      {{16.0 / 20}, {6.0 / 10, 8.0 / 12}, {1.0 / 5, 2.0 / 6, 3.0 / 7, 4.0 / 8}}};
  on_every_simd_target([&] {
    for (int shift = 0; shift < 3; ++shift) {
      std::vector<int32_t> known(11);
      for (int i = 0; i < 11; ++i) known[i] = i % (1 << shift);
      std::vector<float> llrs(11);
      bit_llrs(masses, known, shift, llrs);
      for (int i = 0; i < 11; ++i) EXPECT_NEAR(llrs[i], std::log(odds[shift][known[i]]), 1e-5);
    }
  });
}

}  // namespace
}  // namespace wzvc
