#pragma once

#include <algorithm>
#include <array>
#include <cstdlib>
#include <vector>

#include "codec/frame/reconstructed_reference.h"
#include "support/error.h"
#include "transform/dct.h"
#include "transform/dct8.h"

/// How a frame's indices become binary decisions, and what each is conditioned on. The decoder and
/// the fit go through this walk, and index_writer.cpp is a vectorised version of it for the
/// encoder. It is part of the formats, so it cannot change.
namespace wzvc {

/// A decision's log-odds are the sum of one weight for each feature, from the weights of its kind.
struct IndexContext {
  static constexpr int kFeatures = 4;
  static constexpr int kValues = 16;

  int kind;
  std::array<int, kFeatures> features;
};

/// In sixteenths of a nat.
using KindWeights = std::array<int8_t, IndexContext::kFeatures * IndexContext::kValues>;
using IndexWeights = std::span<const KindWeights>;

/// What both ends know of a frame with integer references before its indices.
struct IndexSurroundings {
  const FrameRecord& record;
  const FrameLayout& layout;
  const ReconstructedReference& before;
  const ReconstructedReference& after;
};

/// For each plane, how many of its first bands the reader has already.
using KnownBands = std::array<int, 3>;

/// What a fast decoder has when it asks for the rest of a frame with the 8x8 transform. This case
/// has contexts and weights of its own.
inline constexpr KnownBands kLowLumaBands = {kBandCount, 0, 0};

/// Stands for both references where they are not to hand. One band of zeros serves for all bands.
inline ReconstructedReference zero_reference(const FrameLayout& layout) {
  return {{}, layout.make_planes<int16_t>(1)};
}

namespace entropy {

/// The first band of each band group. A block's *end of block* is 0 if all its indices are 0, or
/// else 1 plus the group of its last nonzero index.
inline constexpr std::array kGroupStarts = {0, 1, 3, 6, 10, kBandCount, 32, kBandCount8};

/// How many band groups a transform has, and where each sort of decision starts among the kinds of
/// a plane. The ends of block come first.
struct Kinds {
  constexpr explicit Kinds(Domain domain) : groups(domain == Domain::kDct8x8 ? 7 : 5) {}

  int groups;
  int nonzero = groups;
  int larger = nonzero + groups;
  int sign = larger + 4;
  int of_plane = sign + 4;
  int total = 4 * of_plane;  // For luma and chroma, of P frames and of others.
};

inline constexpr int kMostGroups = Kinds(Domain::kDct8x8).groups;
inline constexpr int kMostKinds = Kinds(Domain::kDct8x8).total;
inline constexpr int kLowGroups = Kinds(Domain::kDct4x4).groups;
/// The low bands from this one on lie next to the high bands.
inline constexpr int kOuterLowBand = 6;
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

inline std::span<const int16_t> band_of(const IntegerBands& reference, int band) {
  return reference[std::min(band, reference.count - 1)];
}

inline int first_kind(const IndexSurroundings& frame, int plane) {
  return Kinds(frame.layout.domain()).of_plane *
         ((frame.record.is_p_frame() ? 2 : 0) + (plane > 0 ? 1 : 0));
}

/// In 1024ths: from the units of the references to about a quarter of a step.
inline int reference_scale(const IndexSurroundings& frame, int plane) {
  return static_cast<int>(
      std::min<float>(1024 / frame.layout.quantiser({plane, 0}).step, kLargestFactor));
}

/// The bands to the left of a band and above it, in an 8x8 block. Where it has only one of them,
/// that one counts twice. Their magnitudes say more of a band than those of the next blocks do.
inline std::array<int, 2> lower_bands(int band) {
  const int place = kScan8[band];
  return {kBandAt8[place % 8 > 0 ? place - 1 : place - 8],
          kBandAt8[place >= 8 ? place - 8 : place - 1]};
}

/// The feature of a zero or nonzero decision when the block's last band group has had only zeros.
inline int urgency(const Kinds& kinds, int group, int band) {
  return std::min(kinds.groups - 1 + kGroupStarts[group + 1] - band, 15);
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
    std::vector<Grid<uint8_t>> ends;
    for (int plane = 0; plane < std::ssize(indices); ++plane) {
      IndexWalk walk(frame, indices, plane, known[plane], coder);
      const bool has_low_bands = plane == 0 && walk.is_8x8_ && known == kLowLumaBands;
      ends.push_back(has_low_bands ? walk.code_high_ends() : walk.code_ends(ends));
      walk.code_bands();
    }
  }

 private:
  static constexpr int kMargin = 2;  // Of zeros around the ends of block.

  struct Block {
    int x;
    int y;
    int end_of_block;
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
        before_(frame.before.integer_bands[plane]),
        after_(frame.after.integer_bands[plane]),
        kinds_(frame.layout.domain()),
        is_8x8_(indices_.count == kBandCount8),
        known_(known),
        width_(indices_.width),
        is_p_frame_(frame.record.is_p_frame()),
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

  int change(int band, int at) const {
    return std::abs(band_of(before_, band)[at] - band_of(after_, band)[at]);
  }
  int texture(int at) const {
    return std::abs(band_of(before_, 1)[at]) + std::abs(band_of(before_, 2)[at]);
  }

  /// Each block's end of block, counting only the first `bands` bands.
  std::vector<uint8_t> own_ends(int bands) const {
    std::vector<uint8_t> ends(indices_.band_size());
    for (int group = 0; group < kinds_.groups; ++group) {
      for (int band = kGroupStarts[group]; band < std::min(kGroupStarts[group + 1], bands);
           ++band) {
        const int16_t* __restrict values = indices_[band].data();
        uint8_t* __restrict out = ends.data();
        for (size_t at = 0, count = ends.size(); at < count; ++at) {
          out[at] = values[at] != 0 ? static_cast<uint8_t>(group + 1) : out[at];
        }
      }
    }
    return ends;
  }

  /// What the references, or for chroma the `earlier` planes, say of the end of block.
  std::array<int, 2> end_hints(const std::vector<Grid<uint8_t>>& earlier, int x, int y) const {
    const int at = y * width_ + x;
    const int changed = size_class(in_steps(change(0, at) + change(1, at) + change(2, at)));
    if (earlier.empty()) return {changed, size_class(in_steps(texture(at)))};
    const uint8_t* luma = &earlier[0].at(2 * x + kMargin, 2 * y + kMargin);
    const int below = earlier[0].width;
    const int other =
        earlier.size() == 1 ? 0 : 1 + std::min<int>(earlier[1].at(x + kMargin, y + kMargin), 2);
    const int own = is_p_frame_ ? size_class(in_steps(texture(at))) : changed;
    return {std::min(luma[0] + luma[1] + luma[below] + luma[below + 1], 15),
            4 * other + std::min(own / 2, 3)};
  }

  /// How many of the blocks before `here` end after this band group. The nearest two count twice.
  static int ends_around(const uint8_t* here, int up, int group) {
    const auto passes = [&](int offset) { return here[offset] > group ? 1 : 0; };
    return 2 * (passes(-1) + passes(up)) + passes(up - 1) + passes(up + 1) + passes(-2) +
           passes(2 * up);
  }

  Grid<uint8_t> code_ends(const std::vector<Grid<uint8_t>>& earlier) {
    const std::vector<uint8_t> own = own_ends(Coder::kDecodes ? 0 : indices_.count);
    const std::vector<uint8_t> least = own_ends(known_);
    Grid<uint8_t> ends(width_ + 2 * kMargin, indices_.height + kMargin);
    const int up = -ends.width;
    for (int y = 0; y < indices_.height; ++y) {
      for (int x = 0; x < width_; ++x) {
        uint8_t* here = &ends.at(x + kMargin, y + kMargin);
        const auto [first_hint, second_hint] = end_hints(earlier, x, y);
        const int known_end = least[y * width_ + x];
        int end_of_block = known_end;
        for (; end_of_block < kinds_.groups && known_ < indices_.count; ++end_of_block) {
          // A block cannot end in a band group that is known to be all 0.
          if (end_of_block > known_end && kGroupStarts[end_of_block] <= known_) continue;
          const IndexContext context = {
              first_kind_ + end_of_block,
              {ends_around(here, up, end_of_block), here[-1] + here[up], first_hint, second_hint}};
          if (!coder_.code(context, own[y * width_ + x] > end_of_block)) break;
        }
        *here = static_cast<uint8_t>(end_of_block);
        if (end_of_block > 0) blocks_.push_back({x, y, end_of_block});
      }
    }
    return ends;
  }

  /// For each block, the sum of its magnitudes in the low bands from `first` on, up to 255.
  Grid<int16_t> low_sums(int first) const {
    Grid<int16_t> sums(width_, indices_.height);
    for (int band = first; band < kBandCount; ++band) {
      std::ranges::transform(
          sums.values, indices_[band], sums.values.begin(),
          [](int sum, int index) { return std::min(sum + std::abs(index), 255); });
    }
    return sums;
  }

  /// code_ends() for a reader that has the low bands. Their magnitudes, in the block and on all
  /// four sides of it, say whether it is likely to have a nonzero high band.
  Grid<uint8_t> code_high_ends() {
    const std::vector<uint8_t> own = own_ends(Coder::kDecodes ? kBandCount : indices_.count);
    const Grid<int16_t> sums = low_sums(0);
    const Grid<int16_t> outer_sums = low_sums(kOuterLowBand);
    const auto sum_at = [&](int x, int y) {
      return x >= 0 && y >= 0 && x < width_ && y < sums.height ? sums.at(x, y) : 0;
    };
    Grid<uint8_t> ends(width_ + 2 * kMargin, indices_.height + kMargin);
    for (int y = 0; y < indices_.height; ++y) {
      for (int x = 0; x < width_; ++x) {
        uint8_t* here = &ends.at(x + kMargin, y + kMargin);
        const int beside =
            sum_at(x - 1, y) + sum_at(x + 1, y) + sum_at(x, y - 1) + sum_at(x, y + 1);
        int group = kLowGroups;
        for (; group < kinds_.groups; ++group) {
          const IndexContext context = {
              first_kind_ + group,
              {ends_around(here, -ends.width, group), size_class(beside), size_class(sums.at(x, y)),
               size_class(outer_sums.at(x, y))}};
          if (!coder_.code(context, own[y * width_ + x] > group)) break;
        }
        *here = group > kLowGroups ? static_cast<uint8_t>(group) : own[y * width_ + x];
        if (group > kLowGroups) blocks_.push_back({x, y, group});
      }
    }
    return ends;
  }

  void code_bands() {
    for (int group = 0; group < kinds_.groups; ++group) {
      std::erase_if(blocks_, [&](const Block& block) { return block.end_of_block <= group; });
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
    int lower = 0;
    if (is_8x8_ && band > 0) {
      for (const int other : lower_bands(band)) lower += std::abs(indices_[other][at]);
    }
    const int around = size_class(2 * (std::abs(left) + std::abs(above) + lower) +
                                  std::abs(index_at(band, block.x + 1, block.y - 1)));
    const int hint = size_class(in_steps(!is_p_frame_ ? change(band, at)
                                         : band == 0  ? texture(at)
                                                      : std::abs(band_of(before_, band)[at])));
    const int so_far = size_class(block.sum);
    // A block's last band group has a nonzero index, which gets likelier with each zero in it.
    const bool needs_nonzero =
        block.end_of_block == group + 1 && block.last_nonzero < kGroupStarts[group];
    const int place = needs_nonzero ? urgency(kinds_, group, band) : block.end_of_block - group - 1;
    if (!coder_.code({first_kind_ + kinds_.nonzero + group, {around, so_far, hint, place}},
                     index != 0)) {
      return;
    }
    const int size =
        code_size(band, {around, band == 0 ? block.end_of_block : so_far, hint}, std::abs(index));
    const IndexContext sign = {
        first_kind_ + kinds_.sign + std::min(band, 3),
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
      const int kind = first_kind_ + kinds_.larger + (band > 0 ? 2 : 0) + (size > 1 ? 1 : 0);
      const int last = std::min(size > 1 ? size : band, 15);
      if (!coder_.code({kind, {features[0], features[1], features[2], last}}, known > size))
        return size;
    }
    return code_escape(coder_, known);
  }

  /// The references' own detail, which tends to fade where something has moved.
  int detail(int band, const Block& block) const {
    const auto both = [&](int x, int y) {
      const int at = std::clamp(y, 0, indices_.height - 1) * width_ + std::clamp(x, 0, width_ - 1);
      return (band_of(before_, band)[at] + band_of(after_, band)[at]) >> (is_8x8_ ? 1 : 0);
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
    switch (band < kBandCount ? kZigzag[band] : -1) {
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
  const IntegerBands& before_;
  const IntegerBands& after_;
  Kinds kinds_;
  bool is_8x8_;
  int known_;
  int width_;
  bool is_p_frame_;
  int first_kind_;
  int scale_;
  std::vector<Block> blocks_;  // Those that have not ended before the current band group.
};

}  // namespace entropy

using entropy::IndexWalk;

}  // namespace wzvc
