#include "codec/frame/held_frame.h"

#include <gmock/gmock.h>

#include "codec/encoder/coding_header.h"
#include "codec/frame/index_list.h"
#include "codec/frame/syndromes.h"
#include "support/random.h"
#include "tests/codec/in_memory.h"
#include "tests/support/every_target.h"

namespace wzvc {
namespace {

/// A frame of `sensor` whose indices are random, and reach both ends of their range.
struct RandomFrame {
  RandomFrame(int trial, Random& random)
      : header(
            make_header(settings_of("sensor", {trial % 3 == 0 ? "transform=4x4" : "transform=8x8"}),
                        {32 + 16 * (trial % 5), 48, trial % 4 > 0})
                .coding),
        record(plan_mini_gop(header, 1, 1, FrameKind::kWynerZiv)[0]),
        layout(header, record),
        indices(layout.make_planes<int16_t>()) {
    const double share = std::pow(random.uniform(), 4);
    const int most = 1 << (trial % 11);
    for (Indices& plane : indices) {
      for (int16_t& index : plane.values) {
        const int other = static_cast<int>(random.below(2 * most)) - most;
        if (random.chance(share)) index = static_cast<int16_t>(random.chance(0.1) ? -most : other);
      }
    }
    layout.fit_indices(indices, trial % 4);
  }

  HeldFrame hold(Listed listed) const {
    return {header, record, encode_syndromes(header, layout, indices, {}, listed)};
  }

  /// For every check and every syndrome, in full.
  std::vector<Request> requests() const {
    std::vector<Request> all = {{kFrameCheckBuffer, 0, kCheckBits}};
    for (const Stage& stage : layout.stages()) all.push_back({stage.check_buffer, 0, kCheckBits});
    layout.for_each_code_block([&](const CodeBlock& code_block) {
      all.push_back({code_block.syndrome_buffer, 0,
                     shared_code(header.code, code_block.shape).syndrome_length()});
    });
    return all;
  }

  CodingHeader header;
  FrameRecord record;
  FrameLayout layout;
  std::vector<Indices> indices;
};

TEST(HeldFrame, ListsAndSyndromesGiveTheSameAnswersAndIndices) {
  Random random(1);
  for (int trial = 0; trial < 24; ++trial) {
    SCOPED_TRACE(trial);
    const RandomFrame frame(trial, random);
    const Bits expected = frame.hold(Listed::kNone).answer(frame.requests());
    on_every_simd_target([&] {
      for (const Listed listed : {Listed::kNone, Listed::kSparse, Listed::kAll}) {
        HeldFrame held = frame.hold(listed);
        EXPECT_TRUE(held.indices() == frame.indices);
        EXPECT_TRUE(held.answer(frame.requests()) == expected);
      }
    });
  }
}

TEST(HeldFrame, ASparseFrameIsFarShorterWithItsHighBandsListed) {
  const Bytes buffer =
      encode(scene(128, 96, 2), "live", {"transform=8x8", "quality=8", "entropy_below=0"});
  const CodingHeader header = reader_of(buffer).header().coding;
  const CodedFrame coded = mini_gops_of(buffer).back().frames.back();
  const HeldFrame held(header, coded.record, coded.bytes);
  EXPECT_LT(coded.bytes.size(),
            encode_syndromes(header, held.layout(), held.indices(), {}).size() / 2);
}

TEST(IndexList, HoldsTheZerosBeforeEachIndexAndRefusesWhatDoesNotFit) {
  const BandSet set = {.bands = {{0, 0}, {0, 1}},
                       .band_size = 3,
                       .positions = {},
                       .bits = 2,
                       .bit_planes = {},
                       .code_blocks = {}};
  std::vector<Indices> indices = {Indices(2, 3, 1)};
  indices[0].values = {0, -1, 0, 0, 1, -2};
  const Bytes list = {1, 1, 2, 2, 0, 3};
  EXPECT_EQ(list_indices(set, indices), list);
  Bytes symbols(6);
  slice_list(set, list, 0, symbols);
  EXPECT_EQ(symbols, (Bytes{2, 1, 2, 2, 3, 0}));
  for (const Bytes& damaged : {Bytes{6, 1}, Bytes{5, 1, 0, 1}, Bytes{0, 4}, Bytes{0}}) {
    EXPECT_THROW(slice_list(set, damaged, 0, symbols), DamageError);
    EXPECT_THROW(store_list(set, damaged, indices), DamageError);
  }
}

}  // namespace
}  // namespace wzvc
