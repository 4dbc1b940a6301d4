#include <gmock/gmock.h>

#include <numeric>
#include <thread>

#include "codec/encoder/coding_header.h"
#include "codec/format/header_fields.h"
#include "codec/format/record_coding.h"
#include "codec/frame/frame_layout.h"
#include "codec/revisions/revision.h"
#include "support/error.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

using testing::HasSubstr;

auto refuses(const char* message) {
  return testing::ThrowsMessage<Error>(HasSubstr(message));
}

FileHeader sensor_header(const std::string& format = "format=3") {
  return make_header(settings_of("sensor", {format, "key_interval=1", "max_gop=64"}), {32, 32});
}

TEST(BitStream, ExpGolombCodesHaveTheirTextbookLengths) {
  Bits bits;
  for (const auto& [value, length] : {std::pair(0, 1), {1, 3}, {2, 3}, {3, 5}, {6, 5}, {7, 7}}) {
    const size_t before = bits.size();
    put_golomb(bits, value);
    EXPECT_EQ(bits.size() - before, length);
  }
  put_golomb(bits, uint64_t{1} << 59, 3);
  const Bytes packed = pack_bits(bits);
  BitReader reader(packed);
  for (const uint64_t value : {0, 1, 2, 3, 6, 7}) EXPECT_EQ(reader.golomb(), value);
  EXPECT_EQ(reader.golomb(3), uint64_t{1} << 59);
  EXPECT_TRUE(reader.rest().empty() && reader.good());
  reader.golomb();
  EXPECT_FALSE(reader.good());
}

TEST(GopRule, HalvesAMiniGopDepthFirst) {
  std::string order;
  for (const FrameRecord& record : plan_mini_gop({}, 11, 6, FrameKind::kWynerZiv)) {
    order += fmt::format("{}:{},{} ", record.number, record.references.front(),
                         record.references.back());
  }
  EXPECT_EQ(order, "16:10,10 13:10,16 11:10,13 12:11,13 14:13,16 15:14,16 ");
}

TEST(Records, TheUsualOneTakesOneBit) {
  const CodingHeader header = sensor_header("format=2").coding;
  RecordCoder coder(header, 65, 64);
  Bits bits;
  for (const FrameRecord& record : plan_mini_gop(header, 65, 64, FrameKind::kKey)) {
    coder.write(record, bits);
  }
  EXPECT_EQ(bits.size(), 64);
}

/// Frames in any order, each with any references among those before it.
MiniGop random_mini_gop(Random& random, int64_t first, int length) {
  std::vector<int64_t> numbers(length);
  std::iota(numbers.begin(), numbers.end(), first);
  random.shuffle(numbers);
  std::vector<int64_t> coded = {first - 1};
  MiniGop mini_gop;
  for (const int64_t number : numbers) {
    const auto below = [&](int limit) { return static_cast<int>(random.below(limit)); };
    FrameRecord record = {.number = number,
                          .temporal_layer = below(16),
                          .qp = 1 + below(51),
                          .quality = 1 + below(8),
                          .step_offset = below(99) - 49,
                          .decisions = {below(3), below(3)}};
    const int64_t before = coded[random.below(coded.size())];
    const int64_t after = coded[random.below(coded.size())];
    if (before < number) record.references = {before};
    if (before < number && after > number) record.references.push_back(after);
    if (before < number) record.kind = FrameKind::kWynerZiv;
    record.entropy_coded = before < number && random.chance(0.5);
    for (Brightness& change : record.brightness) change = {below(255) - 127, below(1025) - 512};
    if (random.chance(0.5)) record.timestamp = random.next() >> 8;
    coded.push_back(number);
    mini_gop.frames.push_back({record, Bytes(1 + random.below(300), 0x65)});
  }
  return mini_gop;
}

TEST(Records, AnyMiniGopComesBackAsItWas) {
  const FileHeader header = sensor_header();
  Random random(1);
  for (int length = 1; length < 40; ++length) {
    const int64_t first = int64_t{1} << length;
    const MiniGop mini_gop = random_mini_gop(random, first, length);
    Bytes bytes;
    write_mini_gop(header, mini_gop, bytes);
    const MiniGop read = read_mini_gop(header, bytes, first);
    EXPECT_TRUE(read.records() == mini_gop.records());
    for (int k = 0; k < length; ++k) EXPECT_EQ(read.frames[k].bytes, mini_gop.frames[k].bytes);
  }
}

TEST(Records, ImpossibleMiniGopsAreRefused) {
  const FileHeader header = sensor_header();
  const std::vector<void (*)(MiniGop&)> faults = {
      [](MiniGop& g) { std::swap(g.frames[1], g.frames[2]); },
      [](MiniGop& g) { g.frames[2].record = g.frames[3].record; },
      [](MiniGop& g) { g.frames[1].record.references[0] -= 1; },
      [](MiniGop& g) { g.frames[0].bytes = {1}; }};
  for (const auto fault : faults) {
    MiniGop mini_gop;
    for (const FrameRecord& record : plan_mini_gop(header.coding, 5, 4, FrameKind::kKey)) {
      mini_gop.frames.push_back({record, {0x65}});
    }
    fault(mini_gop);
    Bytes bytes;
    write_mini_gop(header, mini_gop, bytes);
    EXPECT_THROW(read_mini_gop(header, bytes, 5), DamageError);
  }
}

TEST(LaterFields, EvenOnesAreSkippedAndOddOnesRefused) {
  const FileHeader header = sensor_header();
  const auto with_field = [&](uint64_t number) {
    Bytes bytes = write_tagged_fields({{number, Bytes{1, 2, 3}}}, {});
    append_to(bytes)(write_header(header));
    return read_header(bytes, header.format, false).coding;
  };
  EXPECT_TRUE(with_field(200) == header.coding);
  EXPECT_THAT([&] { with_field(201); }, refuses("newer wzvc"));

  const auto record_with_field = [&](uint64_t number) {
    Bits bits;
    put_golomb(bits, 1);
    put_golomb(bits, number, 1);
    put_golomb(bits, 77, 1);
    const Bytes packed = pack_bits(bits);
    BitReader reader(packed);
    return RecordCoder(header.coding, 0, 1).read(reader);
  };
  EXPECT_TRUE(record_with_field(40) == plan_mini_gop(header.coding, 0, 1, FrameKind::kKey)[0]);
  EXPECT_THAT([&] { record_with_field(41); }, refuses("newer wzvc"));
}

TEST(Format2, CarriesTheColoursAndTheClock) {
  VideoFormat format = {32, 32, true, {30000, 1001}, {10, 11}};
  format.colours = {9, 16, 9};
  const FileHeader header = make_header(load_preset("default"), format);
  EXPECT_TRUE(read_header(write_header(header), 2, false).coding.video == format);

  Video video = scene(16, 16, 6);
  for (int k = 0; k < 6; ++k) video[k].timestamp = 40000 * k + 999 * (k % 3);
  const Decoded replayed = decode(decode(encode(video, "discover", {"gop=4"})).stream);
  for (int k = 0; k < 6; ++k) EXPECT_EQ(replayed.video[k].timestamp, video[k].timestamp);
}

TEST(Format2, EachMiniGopMayHaveItsOwnQp) {
  const Video video = scene(48, 32, 9, false);
  std::vector<MiniGop> mini_gops;
  // Noise shaping would make each key frame depend on the QP of the one before.
  const std::string unshaped = "key_noise_shaping=0";
  // So high a bit rate makes the rate control lower the QP as fast as it can.
  SequenceEncoder encoder(
      settings_of("default", {"format=2", "key_qp=36", "bitrate=9000", unshaped}), format_of(video),
      1, [&](MiniGop mini_gop) { mini_gops.push_back(std::move(mini_gop)); });
  for (const Frame& frame : video) encoder.push(frame);
  const Decoded decoded = decode(file_of(encoder.header(), mini_gops), {"enhance=false"});
  const int last_qp = decoded.reports[8].qp;
  EXPECT_LT(last_qp, 33);
  EXPECT_LT(decoded.reports[7].step, decoded.reports[1].step);
  const Decoded fixed =
      decode(encode(video, "default", {"format=2", "key_qp=" + std::to_string(last_qp), unshaped}),
             {"enhance=false"});
  EXPECT_EQ(decoded.reports[7].step, fixed.reports[7].step);
  EXPECT_TRUE(decoded.video[8] == fixed.video[8]);

  FileHeader old = encoder.header();
  old.format = 1;
  EXPECT_THAT([&] { file_of(old, mini_gops); }, refuses("use format 2"));
}

TEST(Format2, TheDecoderFollowsRecordsAndNotTheGopRule) {
  // A chain of P frames, a mini-GOP each, is the same video when they share one mini-GOP.
  const Bytes chain = encode(scene(32, 32, 5), "sensor", {"max_gop=1", "key_interval=99"});
  FileHeader header = reader_of(chain).header();
  header.coding.max_gop = 5;
  MiniGop all;
  for (const MiniGop& mini_gop : mini_gops_of(chain)) all.frames.push_back(mini_gop.frames[0]);
  const Decoded decoded = decode(file_of(header, {all}));
  EXPECT_EQ(types_of(decoded), "Kwwww");
  EXPECT_TRUE(decoded.video == decode(file_of(header, mini_gops_of(chain))).video);
  EXPECT_TRUE(decode(decoded.stream).video == decoded.video);
}

TEST(Format2, PFramesAreLostWithTheFrameThatTheyNeed) {
  const Bytes file = encode(scene(16, 16, 13, false), "discover",
                            {"gop=auto", "max_gop=2", "gop_activity=999", "key_interval=8"});
  EXPECT_EQ(types_of(decode(file)), "KwwwwwwwKwwww");
  const std::vector<MiniGop> mini_gops = mini_gops_of(file);
  Bytes damaged = file;
  damaged[file_of(reader_of(file).header(), {mini_gops[0], mini_gops[1]}).size()] ^= 1;
  DecodeOptions options;
  options.conceal = true;
  const Decoded decoded = decode(damaged, {}, options);
  EXPECT_EQ(types_of(decoded), "KwwLLLLLKwwww");
  EXPECT_TRUE(decoded.video.back() == decode(file).video.back());
}

TEST(Format2, PassesTakeThePositionsOfTheirLattices) {
  CodingHeader header = sensor_header().coding;
  header.band_groupings = {{.passes = {0x0401, 0xA1A4}}};
  FrameLayout layout(header, plan_mini_gop(header, 1, 2, FrameKind::kKey)[1]);
  layout.fit_indices(
      {layout.make_bands<int16_t>(0), layout.make_bands<int16_t>(1), layout.make_bands<int16_t>(2)},
      0);
  std::vector<Pooled<int32_t>> expected(3);
  for (int i = 0; i < 64; ++i) {
    const int x = i % 8;
    const int y = i / 8;
    expected[(x + y) % 2 == 1 ? 2 : x % 2 == 0 && (x + y) % 4 == 0 ? 0 : 1].push_back(i);
  }
  for (int pass = 0; pass < 3; ++pass)
    EXPECT_EQ(layout.stages()[pass].sets[0].positions, expected[pass]);
}

TEST(Format2, InterleavedPassesChangeNoIndex) {
  Random random(1);
  Video video = scene(128, 96, 3, false);
  for (uint8_t& sample : video[1].planes[0].values) sample = sample / 2 + random.below(9);
  const Assignments unlearned = {"noise_model=laplace-band", "refine=false", "enhance=false"};
  const Decoded whole = decode(encode(video, "default", {"format=2", "passes=1"}), unlearned);
  for (const char* passes : {"passes=2", "passes=4"}) {
    const Decoded decoded = decode(encode(video, "default", {"format=2", passes}), unlearned);
    EXPECT_GT(decoded.reports[1].code_blocks, whole.reports[1].code_blocks);
    EXPECT_TRUE(decoded.video == whole.video);
  }
}

/// Bounds the requests of the first frame that it is asked about, and of no other.
struct OnceHurriedPacer : RequestPacer {
  bool wants_code_blocks(const FrameRecord&, const FrameReport&) override { return false; }
  void note(const FrameRecord&, const FrameReport&) override { has_decoded = true; }
  RecordedDecisions decide(const FrameRecord&, int /*length*/, double /*late*/) override {
    return {.max_requests = has_decoded ? 0 : 3};
  }

  bool has_decoded = false;
};

TEST(Format2, RecordsWhatAClockDecided) {
  const Bytes buffer = encode(scene(48, 32, 5), "default", {"gop=4", "quality=8", "format=2"});
  OnceHurriedPacer pacer;
  const Decoded hurried = decode(buffer, {}, {.settings = {}, .threads = 1, .pacer = &pacer});
  EXPECT_LE(hurried.reports[2].requests, 3);
  EXPECT_GT(hurried.reports[1].requests, 3);
  const Decoded replayed = decode(hurried.stream);
  EXPECT_TRUE(replayed.video == hurried.video);
  EXPECT_EQ(replayed.stream, hurried.stream);
}

TEST(Revisions, AStreamReplaysOnlyOnItsOwn) {
  const Bytes buffer = encode(scene(16, 16, 3), "default", {"format=1"});
  const Bytes old = decode(buffer, {"revision=1"}).stream;
  EXPECT_EQ(reader_of(old).header().format, 1);
  EXPECT_THAT([&] { decode(old, {"revision=2"}); }, refuses("decode the buffer"));
  EXPECT_THAT([&] { decode(buffer, {"revision=99"}); }, refuses("no decoder revision 99"));

  const Bytes stream = decode(buffer).stream;
  FileHeader header = reader_of(stream).header();
  EXPECT_EQ(header.decoder->revision, revisions().back().number);
  header.weights_hash ^= 1;
  EXPECT_THAT([&] { decode(file_of(header, mini_gops_of(stream))); }, refuses("other weights"));
  header.decoder->revision = 99;
  EXPECT_THAT([&] { decode(file_of(header, mini_gops_of(stream))); }, refuses("newer wzvc"));
}

TEST(Format1, RefusesWhatItCannotHold) {
  EXPECT_THAT(
      [] {
        encode(scene(16, 16, 1), "default", {"format=1", "passes=3"});
      },
      refuses("'passes'"));
}

#ifndef WZVC_SANITISED
TEST(Buffers, AreAllocatedOnceAndThenReused) {
  const Video video = scene(48, 32, 5);
  const auto newly_allocated = [&] {
    const uint64_t before = buffers_allocated();
    decode(encode(video, "default"), {}, with_threads(1));
    return buffers_allocated() - before;
  };
  free_idle_buffers();
  EXPECT_GT(newly_allocated(), 0);
  EXPECT_EQ(newly_allocated(), 0);
}
#endif

TEST(Encoders, CanBeMadeOnSeveralThreadsAtOnce) {
  const Video video = scene(32, 32, 3);
  std::vector<Bytes> buffers(4);
  {
    std::vector<std::jthread> threads;
    threads.reserve(buffers.size());
    for (Bytes& buffer : buffers) threads.emplace_back([&] { buffer = encode(video, "default"); });
  }
  for (const Bytes& buffer : buffers) EXPECT_EQ(buffer, encode(video, "default"));
}

}  // namespace
}  // namespace wzvc
