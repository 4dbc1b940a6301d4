#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "codec/format/encoder_reference.h"
#include "support/error.h"
#include "transform/dct.h"

/// How a frame's indices become binary decisions, and what each is conditioned on. The decoder and
/// the fit go through this walk, and index_writer.cpp is its vectorised twin. It is part of format
/// 2, so it cannot change.
namespace wzvc {

/// A decision's log-odds are the sum of one weight for each feature, from the weights of its kind.
struct IndexContext {
  static constexpr int kFeatures = 4;
  static constexpr int kValues = 16;
  static constexpr int kKinds = 4 * 18;

  int kind;
  std::array<int, kFeatures> features;
};

/// In sixteenths of a nat.
using IndexWeights = std::array<std::array<int8_t, IndexContext::kFeatures * IndexContext::kValues>,
                                IndexContext::kKinds>;

/// What both ends know of a frame with whole references before its indices.
struct IndexSurroundings {
  const FrameRecord& record;
  const FrameLayout& layout;
  const EncoderReference& before;
  const EncoderReference& after;
};

/// For each plane, how many of its first bands the reader has already.
using KnownBands = std::array<int, 3>;

/// Stands for both references where they are not to hand.
inline EncoderReference zero_reference(const FrameLayout& layout) {
  return {{}, layout.make_planes<int16_t>()};
}

namespace index_code {

/// A block's *reach* is 0 if all its indices are 0, or else 1 plus the group of its last other.
inline constexpr std::array<int, 6> kGroupStarts = {0, 1, 3, 6, 10, kBandCount};
inline constexpr int kGroups = 5;
// Where each sort of decision starts among a plane's kinds.
inline constexpr int kReachKind = 0;
inline constexpr int kNonzeroKind = 5;
inline constexpr int kLargerKind = 10;
inline constexpr int kSignKind = 14;
inline constexpr int kUnaryLimit = 24;
inline constexpr int kLongestEscape = 13;
/// Sizes and scales are held to this, so that the encoder can multiply them in 16 bits.
inline constexpr int kLargestFactor = 4095;

/// 0 to 15, about two to an octave.
inline constexpr auto kSizeClasses = [] {
  std::array<uint8_t, 256> classes{};
  for (const int start : {1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192}) {
    for (int k = start; k < 256; ++k) ++classes[k];
  }
  return classes;
}();

inline int first_kind(const IndexSurroundings& frame, int plane) {
  return IndexContext::kKinds / 4 * ((frame.record.is_forward() ? 2 : 0) + (plane > 0 ? 1 : 0));
}

/// In 1024ths: from the units of the references to about a quarter of a step.
inline int reference_scale(const IndexSurroundings& frame, int plane) {
  return static_cast<int>(
      std::min<float>(1024 / frame.layout.quantiser({plane, 0}).step, kLargestFactor));
}

/// A size of kUnaryLimit or more, by Exp-Golomb.
template <class Coder>
int code_escape(Coder& coder, int known) {
  const int rest = known - kUnaryLimit + 1;
  int width = 0;
  while (coder.code_evenly((rest >> (width + 1)) > 0)) {
    if (++width >= kLongestEscape) fail<DamageError>("a frame has an index out of range");
  }
  int value = 1;
  while (width-- > 0) value = 2 * value + (coder.code_evenly(((rest >> width) & 1) != 0) ? 1 : 0);
  return value + kUnaryLimit - 1;
}

/// A Coder has `bool code(IndexContext, bool)` and `bool code_evenly(bool)`, which return the
/// decision. If `Coder::kDecodes`, they ignore the one that they are given, and the indices are
/// written to. They start at 0, but for the known bands, about which nothing is coded.
template <class Coder>
class IndexWalk {
 public:
  using Planes =
      std::conditional_t<Coder::kDecodes, std::vector<Indices>, const std::vector<Indices>>;

  static void run(const IndexSurroundings& frame, Planes& indices, Coder& coder,
                  const KnownBands& known = {}) {
    std::vector<Grid<uint8_t>> reaches;
    for (int plane = 0; plane < std::ssize(indices); ++plane) {
      IndexWalk walk(frame, indices, plane, known[plane], coder);
      reaches.push_back(walk.code_reaches(reaches));
      walk.code_bands();
    }
  }

 private:
  static constexpr int kMargin = 2;  // Of zeros around the reaches.

  struct Block {
    int x;
    int y;
    int reach;
    int sum = 0;            // Of its magnitudes so far.
    int last_nonzero = -1;  // A band.

    void add(int band, int size) {
      sum += size;
      if (size > 0) last_nonzero = band;
    }
  };

  IndexWalk(const IndexSurroundings& frame, Planes& indices, int plane, int known, Coder& coder)
      : coder_(coder),
        indices_(indices[plane]),
        before_(frame.before.whole[plane]),
        after_(frame.after.whole[plane]),
        known_(known),
        width_(indices_.width),
        is_forward_(frame.record.is_forward()),
        first_kind_(first_kind(frame, plane)),
        scale_(reference_scale(frame, plane)) {}

  static int size_class(int size) { return kSizeClasses[std::min(size, 255)]; }

  static int signed_class(int value) {
    const int size = std::min(size_class(std::abs(value)), 7);
    return 7 + (value < 0 ? -size : size);
  }

  int in_steps(int value) const {
    return std::clamp(value, -kLargestFactor, kLargestFactor) * scale_ / 1024;
  }

  int change(int band, int at) const { return std::abs(before_[band][at] - after_[band][at]); }
  int texture(int at) const { return std::abs(before_[1][at]) + std::abs(before_[2][at]); }

  /// As far as the first `bands` tell.
  std::vector<uint8_t> own_reaches(int bands) const {
    std::vector<uint8_t> reaches(indices_.band_size());
    for (int group = 0; group < kGroups; ++group) {
      for (int band = kGroupStarts[group]; band < std::min(kGroupStarts[group + 1], bands);
           ++band) {
        const int16_t* __restrict values = indices_[band].data();
        uint8_t* __restrict out = reaches.data();
        for (size_t at = 0, count = reaches.size(); at < count; ++at) {
          out[at] = values[at] != 0 ? static_cast<uint8_t>(group + 1) : out[at];
        }
      }
    }
    return reaches;
  }

  /// What the references, or for chroma the `earlier` planes, say of a block's reach.
  std::array<int, 2> reach_hints(const std::vector<Grid<uint8_t>>& earlier, int x, int y) const {
    const int at = y * width_ + x;
    const int changed = size_class(in_steps(change(0, at) + change(1, at) + change(2, at)));
    if (earlier.empty()) return {changed, size_class(in_steps(texture(at)))};
    const uint8_t* luma = &earlier[0].at(2 * x + kMargin, 2 * y + kMargin);
    const int below = earlier[0].width;
    const int other =
        earlier.size() == 1 ? 0 : 1 + std::min<int>(earlier[1].at(x + kMargin, y + kMargin), 2);
    const int own = is_forward_ ? size_class(in_steps(texture(at))) : changed;
    return {std::min(luma[0] + luma[1] + luma[below] + luma[below + 1], 15),
            4 * other + std::min(own / 2, 3)};
  }

  Grid<uint8_t> code_reaches(const std::vector<Grid<uint8_t>>& earlier) {
    const std::vector<uint8_t> own = own_reaches(Coder::kDecodes ? 0 : kBandCount);
    const std::vector<uint8_t> least = own_reaches(known_);
    Grid<uint8_t> reaches(width_ + 2 * kMargin, indices_.height + kMargin);
    const int up = -reaches.width;
    for (int y = 0; y < indices_.height; ++y) {
      for (int x = 0; x < width_; ++x) {
        uint8_t* here = &reaches.at(x + kMargin, y + kMargin);
        const auto [first_hint, second_hint] = reach_hints(earlier, x, y);
        const int known_reach = least[y * width_ + x];
        int reach = known_reach;
        for (; reach < kGroups && known_ < kBandCount; ++reach) {
          // A reach cannot end in a group that is known to be all 0.
          if (reach > known_reach && kGroupStarts[reach] <= known_) continue;
          const auto passes = [&](int offset) { return here[offset] > reach ? 1 : 0; };
          const int around = 2 * (passes(-1) + passes(up)) + passes(up - 1) + passes(up + 1) +
                             passes(-2) + passes(2 * up);
          const IndexContext context = {first_kind_ + kReachKind + reach,
                                        {around, here[-1] + here[up], first_hint, second_hint}};
          if (!coder_.code(context, own[y * width_ + x] > reach)) break;
        }
        *here = static_cast<uint8_t>(reach);
        if (reach > 0) blocks_.push_back({x, y, reach});
      }
    }
    return reaches;
  }

  void code_bands() {
    for (int group = 0; group < kGroups; ++group) {
      std::erase_if(blocks_, [&](const Block& block) { return block.reach <= group; });
      for (int band = kGroupStarts[group]; band < kGroupStarts[group + 1]; ++band) {
        for (Block& block : blocks_) code_index(group, band, block);
      }
    }
  }

  int index_at(int band, int x, int y) const {
    const bool inside = x >= 0 && y >= 0 && x < width_ && y < indices_.height;
    return inside ? indices_[band][y * width_ + x] : 0;
  }

  void code_index(int group, int band, Block& block) {
    const int at = block.y * width_ + block.x;
    const int index = indices_[band][at];
    if (band < known_) return block.add(band, std::abs(index));
    const int left = index_at(band, block.x - 1, block.y);
    const int above = index_at(band, block.x, block.y - 1);
    const int around = size_class(2 * (std::abs(left) + std::abs(above)) +
                                  std::abs(index_at(band, block.x + 1, block.y - 1)));
    const int hint = size_class(in_steps(!is_forward_ ? change(band, at)
                                         : band == 0  ? texture(at)
                                                      : std::abs(before_[band][at])));
    const int so_far = size_class(block.sum);
    // The group that a block reaches has an index other than 0, so its last ones grow likelier.
    const bool is_owed = block.reach == group + 1 && block.last_nonzero < kGroupStarts[group];
    const int place = is_owed ? 4 + kGroupStarts[group + 1] - band : block.reach - group - 1;
    if (!coder_.code({first_kind_ + kNonzeroKind + group, {around, so_far, hint, place}},
                     index != 0)) {
      return;
    }
    const int size =
        code_size(band, {around, band == 0 ? block.reach : so_far, hint}, std::abs(index));
    const IndexContext sign = {
        first_kind_ + kSignKind + std::min(band, 3),
        {signed_class(left), signed_class(above), signed_class(in_steps(detail(band, block)) / 4),
         signed_class(dc_shape(band, block))}};
    const bool is_negative = coder_.code(sign, index < 0);
    if constexpr (Coder::kDecodes)
      indices_[band][at] = static_cast<int16_t>(is_negative ? -size : size);
    block.add(band, size);
  }

  int code_size(int band, std::array<int, 3> features, int known) {
    int size = 1;
    for (; size < kUnaryLimit; ++size) {
      const int kind = first_kind_ + kLargerKind + (band > 0 ? 2 : 0) + (size > 1 ? 1 : 0);
      const int last = size > 1 ? std::min(size, 15) : band;
      if (!coder_.code({kind, {features[0], features[1], features[2], last}}, known > size))
        return size;
    }
    return code_escape(coder_, known);
  }

  /// The references' own detail, which tends to fade where something has moved.
  int detail(int band, const Block& block) const {
    const auto both = [&](int x, int y) {
      const int at = std::clamp(y, 0, indices_.height - 1) * width_ + std::clamp(x, 0, width_ - 1);
      return before_[band][at] + after_[band][at];
    };
    const int here = both(block.x, block.y);
    if (band > 0) return here;
    const int across = (both(block.x - 1, block.y) + both(block.x + 1, block.y)) >> 1;
    const int down = (both(block.x, block.y - 1) + both(block.x, block.y + 1)) >> 1;
    return here - ((across + down) >> 1);
  }

  /// The slope or the curve that the DC indices around suggest for a band.
  int dc_shape(int band, const Block& block) const {
    const auto dc = [&](int dx, int dy) { return index_at(0, block.x + dx, block.y + dy); };
    switch (kZigzag[band]) {
      case 0:
        return dc(1, -1) - dc(-1, -1);
      case 1:
        return dc(-1, 0) - dc(1, 0);
      case 4:
        return dc(0, -1) - dc(0, 1);
      case 2:
        return dc(-1, 0) + dc(1, 0) - 2 * dc(0, 0);
      case 8:
        return dc(0, -1) + dc(0, 1) - 2 * dc(0, 0);
      case 5:
        return dc(-1, -1) + dc(1, 1) - dc(1, -1) - dc(-1, 1);
      default:
        return 0;
    }
  }

  Coder& coder_;
  std::conditional_t<Coder::kDecodes, Indices, const Indices>& indices_;
  const WholeBands& before_;
  const WholeBands& after_;
  int known_;
  int width_;
  bool is_forward_;
  int first_kind_;
  int scale_;
  std::vector<Block> blocks_;  // Those that reach the group in hand.
};

}  // namespace index_code

using index_code::IndexWalk;

}  // namespace wzvc
