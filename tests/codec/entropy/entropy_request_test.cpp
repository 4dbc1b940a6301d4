#include "codec/entropy/entropy_request.h"

#include <gmock/gmock.h>

#include "codec/frame/syndromes.h"
#include "tests/codec/in_memory.h"

namespace wzvc {
namespace {

/// A Wyner-Ziv frame of the built-in scene, as the encoder holds it.
struct SceneFrame {
  SceneFrame(const std::string& preset, int quality)
      : buffer(encode(scene(64, 48, 3), preset,
                      {"quality=" + std::to_string(quality), "entropy_below=0"})),
        header(reader_of(buffer).header().coding),
        coded(mini_gops_of(buffer).back().frames.back()),
        frame(header, coded.record, coded.bytes),
        layout(frame.layout()),
        indices(frame.indices()) {}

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
    const EntropyRequest request = make_entropy_request(layout, known, stage);
    const Bytes code = answer_entropy_request(coded.record, frame, request);
    const auto read = read_entropy_answer(coded.record, layout, request, known, code);
    EXPECT_TRUE(encode_syndromes(header, layout, read, {}, Listed::kSparse) == coded.bytes)
        << "stage " << stage;
    return code.size();
  }

  Bytes buffer;
  CodingHeader header;
  CodedFrame coded;
  HeldFrame frame;
  FrameLayout layout;
  std::vector<Indices> indices;
};

TEST(EntropyRequest, CompletesTheFrameFromAnyStageAndLeavesOutWhatIsKnown) {
  for (const char* preset : {"default", "sensor", "live"}) {
    for (const int quality : {1, 5, 8}) {
      SCOPED_TRACE(preset + std::to_string(quality));
      const SceneFrame held(preset, quality);
      std::vector<size_t> sizes(held.layout.stages().size());
      for (size_t stage = 0; stage < sizes.size(); ++stage) {
        sizes[stage] = held.ask(held.known_before(stage), stage);
      }
      EXPECT_TRUE(quality < 8 || sizes.back() < sizes.front() / 2);
    }
  }
}

TEST(UnsortedFrame, AnswersWithTheCodesOwnSyndromesAndRefusesToBeShort) {
  SceneFrame held("live", 8);
  ASSERT_TRUE(held.layout.is_unsorted());
  const BandSet& set = held.layout.stages().back().sets[0];
  ASSERT_GT(set.bits, 0);
  Bits lowest_plane;
  for (const BandId id : set.bands) {
    for (const int index : held.indices[id.plane][id.band]) {
      lowest_plane.push_back((index + held.layout.quantiser(id).bias) & 1);
    }
  }
  const CodeBlock& code_block = set.code_blocks[0][0];
  const SyndromeCode& code = shared_code("polar", code_block.shape);
  Bits syndrome(code.syndrome_length());
  code.encode(lowest_plane, syndrome);
  EXPECT_EQ(
      held.frame.answer(std::array{Request{code_block.syndrome_buffer, 0, 7},
                                   Request{code_block.syndrome_buffer, 7, syndrome.size() - 7}}),
      syndrome);

  const std::vector<size_t> limits(held.layout.syndrome_buffer_count(), kCheckBits);
  const Bytes cut = encode_syndromes(held.header, held.layout, held.indices, limits);
  EXPECT_THAT([&] { HeldFrame(held.header, held.coded.record, cut); },
              testing::ThrowsMessage<DamageError>(testing::HasSubstr("too short")));
}

TEST(EntropyRequest, CorrectsAStageThatWasDecodedWrongly) {
  const SceneFrame held("live", 8);
  const size_t last = held.layout.stages().size() - 1;
  std::vector<Indices> known = held.known_before(last);
  known[0][0][5] ^= 1;
  EXPECT_GE(held.ask(known, last), held.ask(known, 0));
}

TEST(EntropyRequest, CannotStartBetweenPassesOrPastTheEnd) {
  const SceneFrame held("live", 8);
  ASSERT_EQ(held.layout.stages()[1].passes_before, 1);
  for (const size_t stage : {size_t{1}, held.layout.stages().size(), SIZE_MAX}) {
    EXPECT_THAT(
        [&] {
          answer_entropy_request(held.coded.record, held.frame, {stage, 0});
        },
        testing::ThrowsMessage<DamageError>(testing::HasSubstr("where none can start")));
  }
}

}  // namespace
}  // namespace wzvc
