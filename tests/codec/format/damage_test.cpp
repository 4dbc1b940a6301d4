#include <gmock/gmock.h>

#include "support/error.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const Bytes& buffer() {
  static const Bytes bytes = encode(scene(16, 16, 9, false), "discover", {"quality=1"});
  return bytes;
}

/// Where each mini-GOP's record starts, and last the end mark's.
std::vector<size_t> record_starts(const Bytes& file) {
  std::vector<size_t> starts;
  for (ByteSpan rest = ByteSpan(file).subspan(4); !rest.empty();) {
    starts.push_back(file.size() - rest.size());
    const size_t size = take_number(rest).value();
    rest = rest.subspan(size + kCrcSize);
  }
  return {starts.begin() + 1, starts.end()};
}

DecodeOptions concealing() {
  DecodeOptions options;
  options.conceal = true;
  return options;
}

TEST(Damage, EveryCutAndEveryWrongByteIsFoundAndTheGopsBeforeItSurvive) {
  const Decoded whole = decode(buffer());
  for (const Bytes& file : {buffer(), whole.stream}) {
    const std::vector<size_t> starts = record_starts(file);
    for (size_t at = 0; at < file.size(); ++at) {
      Bytes flipped = file;
      flipped[at] ^= 1 << at % 8;
      for (const Bytes& bad : {flipped, Bytes(file.begin(), file.begin() + at)}) {
        if (at < starts[0]) {
          EXPECT_THROW(decode(bad), Error) << at;
          continue;
        }
        if (at % 5 != 0 && at < starts.back()) continue;
        const Decoded decoded = decode(bad, {}, with_threads(1));
        const auto mini_gops = std::ranges::upper_bound(starts, at) - starts.begin() - 1;
        EXPECT_TRUE(decoded.summary.damage) << at;
        EXPECT_TRUE(
            decoded.video ==
            Video(whole.video.begin(), whole.video.begin() + std::max<int>(2 * mini_gops - 1, 0)))
            << at;
      }
    }
  }
}

TEST(Damage, MessagesTellACutFromCorruption) {
  Bytes file = buffer();
  file[record_starts(file)[2] + 9] ^= 1;
  EXPECT_THAT(*decode(file).summary.damage, HasSubstr("damaged after 3 frames"));
  file.resize(record_starts(file)[2]);
  EXPECT_THAT(*decode(file).summary.damage, HasSubstr("cut short after 3 frames"));
  file[3] = 9;
  EXPECT_THAT([&] { decode(file); }, ThrowsMessage<Error>(HasSubstr("newer wzvc")));
  EXPECT_THAT([&] { decode(Bytes(99, 'Y')); }, ThrowsMessage<Error>(HasSubstr("not a wzvc")));
  Bytes joined = buffer();
  append_to(joined)(buffer());
  EXPECT_THAT(*decode(joined).summary.damage, HasSubstr("cannot be joined"));
  EXPECT_EQ(decode(joined, {}, concealing()).video.size(), 9);
}

TEST(Damage, ConcealmentResumesAtTheNextIntactKeyFrame) {
  const Video whole = decode(buffer()).video;
  const std::vector<size_t> starts = record_starts(buffer());
  for (const int mini_gop : {0, 2, 4}) {
    for (const size_t removed : {size_t{7}, starts[mini_gop + 1] - starts[mini_gop]}) {
      Bytes file = buffer();
      file.erase(file.begin() + starts[mini_gop], file.begin() + starts[mini_gop] + removed);
      const Decoded decoded = decode(file, {}, concealing());
      EXPECT_TRUE(decoded.summary.damage);
      ASSERT_EQ(decoded.video.size(), whole.size());
      for (int i = 0; i < 9; ++i) {
        const bool lost = std::abs(i - 2 * mini_gop) <= 1;
        EXPECT_EQ(decoded.reports[i].index, i);
        EXPECT_EQ(decoded.reports[i].type == PictureType::kLost, lost);
        EXPECT_TRUE(decoded.video[i] == whole[lost ? std::abs(2 * mini_gop - 2) : i]);
      }
    }
  }
}

/// The file again, with good checksums, after `change` to each of its mini-GOPs.
template <class Change>
Bytes rewritten(const Bytes& file, const Change& change) {
  std::vector<MiniGop> mini_gops = mini_gops_of(file);
  std::for_each(mini_gops.begin() + 1, mini_gops.end(), change);
  return file_of(reader_of(file).header(), mini_gops);
}

TEST(Damage, AStreamOfAnotherDecoderDoesNotReplayInSilence) {
  const Bytes stream = decode(buffer()).stream;
  EXPECT_THAT(
      *decode(rewritten(stream, [](MiniGop& g) { g.frames[1].bytes.push_back(0); })).summary.damage,
      HasSubstr("more bits"));
  EXPECT_THAT(
      *decode(rewritten(stream, [](MiniGop& g) { g.frames[1].bytes.pop_back(); })).summary.damage,
      HasSubstr("fewer bits"));
}

TEST(Damage, WrongSyndromesUnderGoodChecksumsFailTheFrameCheck) {
  const Video video = {scene_frame(32, 32, 0, false), scene_frame(32, 32, 30, false),
                       scene_frame(32, 32, 2, false)};
  const Decoded decoded =
      decode(rewritten(encode(video, "default", {"stages=[0]", "passes=1"}), [](MiniGop& mini_gop) {
        const StoredFrame frame(mini_gop.frames[1].bytes);
        const ByteSpan code_block = frame.syndrome_buffer(3);
        const size_t start = code_block.data() - frame.bytes().data();
        for (size_t i = 0; i < code_block.size(); ++i) mini_gop.frames[1].bytes[start + i] ^= 0x5a;
      }));
  EXPECT_THAT(*decoded.summary.damage, HasSubstr("frame 1 fails its check"));
  EXPECT_EQ(decoded.video.size(), 1);
}

TEST(Limits, HeadersPastThemAreRefusedByName) {
  const CodingHeader good = open_memory_channel(buffer())->header().coding;
  const auto error_of = [&](int width, int height, int gop) {
    CodingHeader header = good;
    header.video.width = width;
    header.video.height = height;
    header.max_gop = gop;
    return [header] { read_header(write_header({2, header}), 2, false); };
  };
  EXPECT_NO_THROW(error_of(1920, 1080, 128)());
  EXPECT_THAT(error_of(8193, 16, 2), ThrowsMessage<Error>(HasSubstr("width is 8193")));
  EXPECT_THAT(error_of(8192, 8192, 2), ThrowsMessage<Error>(HasSubstr("scale the video down")));
  EXPECT_THAT(error_of(1920, 1080, 129), ThrowsMessage<Error>(HasSubstr("limit of 128 frames")));
}

}  // namespace
}  // namespace wzvc
