#include "codec/format/index_request.h"

#include <gmock/gmock.h>

#include "codec/format/segments.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

/// A Wyner-Ziv frame of the built-in scene, as the encoder holds it.
struct HeldFrame {
  HeldFrame(const std::string& preset, int quality)
      : buffer(encode(scene(64, 48, 3), preset, {"quality=" + std::to_string(quality)})),
        header(reader_of(buffer).header().coding),
        coded(groups_of(buffer).back().frames.back()),
        frame(open_segments(header, coded.record, coded.bytes)),
        layout(layout_of(header, coded.record, frame)),
        indices(recover_indices(header, layout, frame)) {}

  /// What a decoder has before `stage`. The other bands hold nonsense.
  std::vector<Indices> known_before(size_t stage) const {
    std::vector<Indices> known = indices;
    for (const Stage& later : std::span(layout.stages()).subspan(stage)) {
      for (const BandSet& set : later.sets) {
        for (const BandId id : set.bands) {
          for (size_t k = 0; k < set.taken(); ++k) known[id.plane][id.band][set.position(k)] = 1;
        }
      }
    }
    return known;
  }

  /// Asks from `stage`, expects every index back, and returns the size of the answer.
  size_t ask(const std::vector<Indices>& known, size_t stage) const {
    const IndexRequest request = request_index_code(layout, known, stage);
    const Bytes code = index_code_of(header, coded.record, frame, request);
    const auto read = read_index_code(coded.record, layout, request, known, code);
    EXPECT_TRUE(encode_segments(header, layout, read, {}) == coded.bytes) << "stage " << stage;
    return code.size();
  }

  Bytes buffer;
  CodingHeader header;
  CodedFrame coded;
  StoredFrame frame;
  FrameLayout layout;
  std::vector<Indices> indices;
};

TEST(IndexRequest, CompletesTheFrameFromAnyStageAndLeavesOutWhatIsKnown) {
  for (const char* preset : {"default", "sensor", "live"}) {
    for (const int quality : {1, 5, 8}) {
      SCOPED_TRACE(preset + std::to_string(quality));
      const HeldFrame held(preset, quality);
      std::vector<size_t> sizes(held.layout.stages().size());
      for (size_t stage = 0; stage < sizes.size(); ++stage) {
        sizes[stage] = held.ask(held.known_before(stage), stage);
      }
      EXPECT_TRUE(quality < 8 || sizes.back() < sizes.front() / 2);
    }
  }
}

TEST(UnsortedFrame, AnswersWithTheCodesOwnSyndromesAndRefusesToBeShort) {
  const HeldFrame held("live", 8);
  ASSERT_TRUE(held.layout.is_unsorted());
  const BandSet& set = held.layout.stages().back().sets[0];
  ASSERT_GT(set.bits, 0);
  Bits lowest_plane;
  for (const BandId id : set.bands) {
    for (const int index : held.indices[id.plane][id.band]) {
      lowest_plane.push_back((index + held.layout.quantiser(id).bias) & 1);
    }
  }
  const Word& word = set.words[0][0];
  const SyndromeCode& code = shared_code("polar", word.shape);
  Bits syndrome(code.syndrome_length());
  code.encode(lowest_plane, syndrome);
  EXPECT_EQ(held.frame.answer(std::array{Request{word.segment, 0, 7},
                                         Request{word.segment, 7, syndrome.size() - 7}}),
            syndrome);

  const std::vector<size_t> limits(held.layout.segment_count(), kCheckBits);
  const Bytes cut = encode_segments(held.header, held.layout, held.indices, limits);
  EXPECT_THAT([&] { open_segments(held.header, held.coded.record, cut); },
              testing::ThrowsMessage<DamageError>(testing::HasSubstr("too short")));
}

TEST(IndexRequest, CorrectsAStageThatWasDecodedWrongly) {
  const HeldFrame held("live", 8);
  const size_t last = held.layout.stages().size() - 1;
  std::vector<Indices> known = held.known_before(last);
  known[0][0][5] ^= 1;
  EXPECT_GE(held.ask(known, last), held.ask(known, 0));
}

TEST(IndexRequest, CannotStartBetweenPassesOrPastTheEnd) {
  const HeldFrame held("live", 8);
  ASSERT_EQ(held.layout.stages()[1].passes_before, 1);
  for (const size_t stage : {size_t{1}, held.layout.stages().size(), SIZE_MAX}) {
    EXPECT_THAT(
        [&] {
          index_code_of(held.header, held.coded.record, held.frame, {stage, 0});
        },
        testing::ThrowsMessage<DamageError>(testing::HasSubstr("where none can start")));
  }
}

}  // namespace
}  // namespace wzvc
