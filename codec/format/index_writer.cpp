#include "codec/format/index_writer.h"

#include <bit>

#include "codec/format/binary_coder.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/format/index_writer.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
Bytes write_planes(const IndexWeights& weights, const IndexSurroundings& frame,
                   const std::vector<Indices>& indices) {
  return plain::write_indices(weights, frame, indices);
}
#else
namespace hn = hwy::HWY_NAMESPACE;
using namespace index_code;

using Tag = hn::CappedTag<int16_t, 32>;
using Lanes = hn::Vec<Tag>;
constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));
using Stored = std::array<int16_t, kLanes>;

HWY_INLINE Lanes all(int value) {
  return hn::Set(Tag(), static_cast<int16_t>(value));
}

HWY_INLINE Lanes at_most(Lanes values, int most) {
  return hn::Min(values, all(most));
}

HWY_INLINE Stored stored(Lanes values) {
  Stored out;
  hn::StoreU(values, Tag(), out.data());
  return out;
}

HWY_INLINE uint32_t bits_of(hn::Mask<Tag> mask) {
  uint64_t bits = 0;
  hn::StoreMaskBits(Tag(), mask, reinterpret_cast<uint8_t*>(&bits));
  return static_cast<uint32_t>(bits);
}

/// From a table of 16. The high byte of each lane gets the first entry.
HWY_INLINE Lanes look_up(const int8_t* table, Lanes places) {
  return hn::TableLookupBytes(hn::LoadDup128(hn::Repartition<int8_t, Tag>(), table), places);
}

template <int kShift>
HWY_INLINE Lanes least_class(Lanes sizes) {
  alignas(16) static constexpr auto kTable = [] {
    std::array<int8_t, 16> table{};
    for (int k = 0; k < 16; ++k)
      table[k] = static_cast<int8_t>(kSizeClasses[std::min(k << kShift, 255)]);
    return table;
  }();
  return look_up(kTable.data(), at_most(hn::ShiftRight<kShift>(sizes), 15));
}

HWY_INLINE Lanes size_class(Lanes sizes) {
  return hn::Max(least_class<0>(sizes), hn::Max(least_class<3>(sizes), least_class<6>(sizes)));
}

HWY_INLINE Lanes signed_class(Lanes sizes, Lanes signs) {
  const Lanes size = least_class<0>(sizes);
  return hn::IfThenElse(signs < all(0), all(7) - size, all(7) + size);
}

HWY_INLINE Lanes signed_class(Lanes values) {
  return signed_class(hn::Abs(values), values);
}

/// A value for each block, with zeros before and after, so that any neighbour can be loaded.
class Blocks {
 public:
  Blocks(int width, int count) : margin_(2 * width + 2 + kLanes), values_(count + 2 * margin_, 0) {}

  int16_t* data() { return values_.data() + margin_; }
  const int16_t* data() const { return values_.data() + margin_; }
  void copy(std::span<const int16_t> band) { std::ranges::copy(band, data()); }
  HWY_INLINE Lanes load(int at) const { return hn::LoadU(Tag(), data() + at); }
  HWY_INLINE void store(Lanes values, int at) { hn::StoreU(values, Tag(), data() + at); }

 private:
  int margin_;
  Pooled<int16_t> values_;
};

/// Decisions wait here for the coder. Listing them takes few branches, and coding a list takes
/// fewer, where doing both at once would mispredict many.
class DecisionList {
 public:
  struct Decision {
    int16_t odds;
    uint8_t kind;
    bool bit;

    Decision() = default;
    Decision(int of_kind, int sum, bool value)
        : odds(static_cast<int16_t>(sum)), kind(static_cast<uint8_t>(of_kind)), bit(value) {}
  };

  explicit DecisionList(const IndexWeights& weights) : writer_(weights) {}

  /// Has room for the decisions of one vector of blocks.
  Decision* end() { return end_; }

  void end_at(Decision* end) {
    end_ = end;
    if (end_ - list_.data() > kBatch) flush();
  }

  Writer& flush() {
    for (const Decision *next = list_.data(), *end = end_; next < end; ++next) {
      writer_.code(next->kind, next->odds, next->bit);
    }
    end_ = list_.data();
    return writer_;
  }

 private:
  static constexpr int kBatch = 1024;

  Writer writer_;
  std::array<Decision, kBatch + kLanes*(kUnaryLimit + 1)> list_;
  Decision* end_ = list_.data();
};
using Decision = DecisionList::Decision;

/// The names are those of IndexWalk, which says what each feature is for.
class PlaneWriter {
 public:
  PlaneWriter(const IndexWeights& weights, const IndexSurroundings& frame, const Indices& indices,
              int plane)
      : weights_(weights),
        indices_(indices),
        before_(frame.before.whole[plane]),
        after_(frame.after.whole[plane]),
        is_forward_(frame.record.is_forward()),
        first_kind_(first_kind(frame, plane)),
        scale_(reference_scale(frame, plane)) {
    for (int y = 0; y < indices.height; ++y) {
      std::fill_n(has_left_.data() + y * width_ + 1, width_ - 1, -1);
    }
    dc_.copy(indices[0]);
  }

  void write(std::span<const PlaneWriter> earlier, DecisionList& list) {
    find_reaches();
    write_reaches(earlier, list);
    std::vector<int> starts;  // Of the vectors that have a block which reaches the group.
    for (int at = 0; at < count_; at += kLanes) starts.push_back(at);
    for (int group = 0; group < kGroups; ++group) {
      size_t kept = 0;
      for (const int at : starts) {
        starts[kept] = at;
        kept += hn::AllFalse(Tag(), reaches_.load(at) > all(group)) ? 0 : 1;
      }
      starts.resize(kept);
      for (int band = kGroupStarts[group]; kept > 0 && band < kGroupStarts[group + 1]; ++band) {
        take_band(band);
        write_band(group, band, starts, list);
      }
    }
  }

 private:
  void take_band(int band) {
    band_.copy(indices_[band]);
    earlier_.copy(before_[band]);
    later_.copy(after_[band]);
  }

  HWY_INLINE Lanes weight(int kind, int feature, Lanes values) const {
    const int8_t* table =
        weights_[first_kind_ + kind].data() + ptrdiff_t{feature} * IndexContext::kValues;
    return hn::ShiftRight<8>(hn::ShiftLeft<8>(look_up(table, values)));
  }

  HWY_INLINE Lanes odds(int kind, Lanes first, Lanes second, Lanes third) const {
    return weight(kind, 0, first) + weight(kind, 1, second) + weight(kind, 2, third);
  }

  HWY_INLINE Lanes in_steps(Lanes sizes) const {
    return hn::MulHigh(hn::ShiftLeft<3>(at_most(sizes, kLargestFactor)), all(8 * scale_));
  }

  HWY_INLINE Lanes change(int at) const { return hn::Abs(earlier_.load(at) - later_.load(at)); }

  /// The value so many blocks across and down, or 0 outside the plane.
  template <int kAcross>
  HWY_INLINE Lanes near(const Blocks& blocks, int at, int down) const {
    Lanes values = blocks.load(at + down * width_ + kAcross);
    if (kAcross < 0) values = values & has_left_.load(at);
    if (kAcross < -1) values = values & has_left_.load(at - 1);
    return kAcross > 0 ? values & has_left_.load(at + 1) : values;
  }

  void find_reaches() {
    for (int group = 0; group < kGroups; ++group) {
      int16_t* HWY_RESTRICT reaches = reaches_.data();
      for (int band = kGroupStarts[group]; band < kGroupStarts[group + 1]; ++band) {
        const int16_t* HWY_RESTRICT values = indices_[band].data();
        for (int at = 0, count = count_; at < count; ++at) {
          reaches[at] = values[at] != 0 ? static_cast<int16_t>(group + 1) : reaches[at];
        }
      }
    }
  }

  /// Also finds the texture.
  std::array<Blocks, 2> reach_hints(std::span<const PlaneWriter> earlier) {
    Blocks changed = blank();
    for (int band = 0; band < 3; ++band) {
      take_band(band);
      for (int at = 0; at < count_; at += kLanes) {
        changed.store(hn::SaturatedAdd(changed.load(at), change(at)), at);
        if (band > 0) texture_.store(texture_.load(at) + hn::Abs(earlier_.load(at)), at);
      }
    }
    Blocks textured = blank();
    for (int at = 0; at < count_; at += kLanes) {
      changed.store(size_class(in_steps(changed.load(at))), at);
      textured.store(size_class(in_steps(texture_.load(at))), at);
    }
    if (earlier.empty()) return {std::move(changed), std::move(textured)};
    const int16_t* own = (is_forward_ ? textured : changed).data();
    for (int y = 0, at = 0, below = earlier[0].width_; y < indices_.height; ++y) {
      const int16_t* luma = earlier[0].reaches_.data() + ptrdiff_t{2} * y * below;
      for (int x = 0; x < width_; ++x, ++at, luma += 2) {
        const int other =
            earlier.size() == 1 ? 0 : 1 + std::min<int>(earlier[1].reaches_.data()[at], 2);
        textured.data()[at] = static_cast<int16_t>(4 * other + std::min(own[at] / 2, 3));
        changed.data()[at] =
            static_cast<int16_t>(std::min(luma[0] + luma[1] + luma[below] + luma[below + 1], 15));
      }
    }
    return {std::move(changed), std::move(textured)};
  }

  HWY_FLATTEN void write_reaches(std::span<const PlaneWriter> earlier, DecisionList& list) {
    const std::array<Blocks, 2> hints = reach_hints(earlier);
    const int kind = first_kind_ + kReachKind;
    for (int at = 0; at < count_; at += kLanes) {
      const Lanes own = reaches_.load(at);
      const Lanes left = near<-1>(reaches_, at, 0);
      const Lanes above = near<0>(reaches_, at, -1);
      const Lanes others[] = {near<-1>(reaches_, at, -1), near<1>(reaches_, at, -1),
                              near<-2>(reaches_, at, 0), near<0>(reaches_, at, -2)};
      std::array<Stored, kGroups> sums{};
      for (int reach = 0; reach < kGroups && !hn::AllTrue(Tag(), own < all(reach)); ++reach) {
        Lanes around = hn::IfThenElseZero(left > all(reach), all(2)) +
                       hn::IfThenElseZero(above > all(reach), all(2));
        for (const Lanes other : others)
          around = around - hn::VecFromMask(Tag(), other > all(reach));
        sums[reach] = stored(odds(kReachKind + reach, around, left + above, hints[0].load(at)) +
                             weight(kReachKind + reach, 3, hints[1].load(at)));
      }
      const Stored reaches = stored(own);
      Decision* next = list.end();
      for (int k = 0, end = std::min(kLanes, count_ - at); k < end; ++k) {
        for (int reach = 0; reach < kGroups; ++reach) {
          next[reach] = {kind + reach, sums[reach][k], reaches[k] > reach};
        }
        next += std::min(reaches[k] + 1, kGroups);
      }
      list.end_at(next);
    }
  }

  HWY_INLINE Lanes both(int at) const { return earlier_.load(at) + later_.load(at); }

  /// The sum of the references at a neighbour, or at the block itself where it has none.
  HWY_INLINE Lanes both_near(int at, int offset, Lanes exists) const {
    return hn::IfThenElse(exists != all(0), both(at + offset), both(at));
  }

  HWY_INLINE Lanes detail(int band, int at) const {
    if (band > 0) return both(at);
    // Blocks are counted from this vector's first, to stay within 16 bits.
    const Lanes lane = hn::Iota(Tag(), 0);
    const Lanes has_above = hn::VecFromMask(Tag(), lane > all(std::max(width_ - at, 0) - 1));
    const Lanes has_below =
        hn::VecFromMask(Tag(), lane < all(std::min(count_ - width_ - at, kLanes)));
    const Lanes across =
        both_near(at, -1, has_left_.load(at)) + both_near(at, 1, has_left_.load(at + 1));
    const Lanes down = both_near(at, -width_, has_above) + both_near(at, width_, has_below);
    return both(at) - hn::ShiftRight<1>(hn::ShiftRight<1>(across) + hn::ShiftRight<1>(down));
  }

  HWY_INLINE Lanes dc_shape(int band, int at) const {
    const Lanes twice = dc_.load(at) + dc_.load(at);
    switch (kZigzag[band]) {
      case 0:
        return near<1>(dc_, at, -1) - near<-1>(dc_, at, -1);
      case 1:
        return near<-1>(dc_, at, 0) - near<1>(dc_, at, 0);
      case 4:
        return near<0>(dc_, at, -1) - near<0>(dc_, at, 1);
      case 2:
        return near<-1>(dc_, at, 0) + near<1>(dc_, at, 0) - twice;
      case 8:
        return near<0>(dc_, at, -1) + near<0>(dc_, at, 1) - twice;
      case 5:
        return near<-1>(dc_, at, -1) + near<1>(dc_, at, 1) - near<1>(dc_, at, -1) -
               near<-1>(dc_, at, 1);
      default:
        return all(0);
    }
  }

  HWY_FLATTEN void write_band(int group, int band, std::span<const int> starts,
                              DecisionList& list) {
    const int nonzero_kind = kNonzeroKind + group;
    const int larger_kind = kLargerKind + (band > 0 ? 2 : 0);
    const int sign_kind = kSignKind + std::min(band, 3);
    for (const int at : starts) {
      const Lanes values = band_.load(at);
      const Lanes reach = reaches_.load(at);
      const Lanes left = near<-1>(band_, at, 0);
      const Lanes above = near<0>(band_, at, -1);
      const Lanes beside = at_most(hn::Abs(left), 255) + at_most(hn::Abs(above), 255);
      const Lanes around =
          size_class(beside + beside + at_most(hn::Abs(near<1>(band_, at, -1)), 255));
      const Lanes hint = size_class(in_steps(!is_forward_ ? change(at)
                                             : band == 0  ? texture_.load(at)
                                                          : hn::Abs(earlier_.load(at))));
      const Lanes so_far = size_class(sums_.load(at));
      const auto is_owed = hn::And(reach == all(group + 1), reached_.load(at) < all(group + 1));
      const Lanes place = hn::IfThenElse(is_owed, all(4 + kGroupStarts[group + 1] - band),
                                         hn::Max(reach - all(group + 1), all(0)));
      const Lanes size_feature = band == 0 ? reach : so_far;
      const Lanes details = detail(band, at);

      const Stored nonzero =
          stored(odds(nonzero_kind, around, so_far, hint) + weight(nonzero_kind, 3, place));
      const Stored over_one =
          stored(odds(larger_kind, around, size_feature, hint) + weight(larger_kind, 3, all(band)));
      const Stored larger = stored(odds(larger_kind + 1, around, size_feature, hint));
      const Stored negative =
          stored(odds(sign_kind, signed_class(left), signed_class(above),
                      signed_class(hn::ShiftRight<2>(in_steps(hn::Abs(details))), details)) +
                 weight(sign_kind, 3, signed_class(dc_shape(band, at))));
      sums_.store(at_most(sums_.load(at) + hn::Abs(values), 255), at);
      reached_.store(hn::IfThenElse(values != all(0), all(group + 1), reached_.load(at)), at);

      const Stored own = stored(values);
      const int kind = first_kind_;
      Decision* next = list.end();
      for (uint32_t rest = bits_of(reach > all(group)); rest != 0; rest &= rest - 1) {
        const int k = std::countr_zero(rest);
        const int size = std::abs(own[k]);
        // What follows a 0 is written over.
        const int used = size > 0 ? 1 : 0;
        next[0] = {kind + nonzero_kind, nonzero[k], size > 0};
        next[1] = {kind + larger_kind, over_one[k], size > 1};
        next += 1 + used;
        if (size > 1) next = list_size(kind + larger_kind + 1, larger[k], size, next, list);
        *next = {kind + sign_kind, negative[k], own[k] < 0};
        next += used;
      }
      list.end_at(next);
    }
  }

  /// Of 2 or more. `sum` lacks the weight of the last feature. Returns the new end.
  HWY_INLINE Decision* list_size(int kind, int sum, int known, Decision* next,
                                 DecisionList& list) const {
    const int8_t* last = weights_[kind].data() + ptrdiff_t{3} * IndexContext::kValues;
    for (int size = 2; size < kUnaryLimit; ++size) {
      *next++ = {kind, sum + last[std::min(size, 15)], known > size};
      if (known == size) return next;
    }
    list.end_at(next);
    code_escape(list.flush(), known);
    return list.end();
  }

  Blocks blank() const { return {width_, count_}; }

  const IndexWeights& weights_;
  const Indices& indices_;
  const WholeBands& before_;
  const WholeBands& after_;
  bool is_forward_;
  int first_kind_;
  int scale_;
  int width_ = indices_.width;
  int count_ = static_cast<int>(indices_.band_size());
  Blocks has_left_ = blank();  // All ones, or zeros.
  Blocks reaches_ = blank();
  Blocks texture_ = blank();
  Blocks dc_ = blank();
  // Of the bands so far: the sum of the magnitudes, and the reach.
  Blocks sums_ = blank();
  Blocks reached_ = blank();
  // The band in hand: its indices, and each reference.
  Blocks band_ = blank();
  Blocks earlier_ = blank();
  Blocks later_ = blank();
};

Bytes write_planes(const IndexWeights& weights, const IndexSurroundings& frame,
                   const std::vector<Indices>& indices) {
  DecisionList list(weights);
  std::vector<PlaneWriter> planes;
  planes.reserve(indices.size());
  for (int plane = 0; plane < std::ssize(indices); ++plane) {
    planes.emplace_back(weights, frame, indices[plane], plane);
    planes.back().write(std::span(planes).first(plane), list);
  }
  return list.flush().finish();
}
#endif

}  // namespace wzvc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace wzvc {
namespace {

HWY_EXPORT(write_planes);

}  // namespace

Bytes write_indices(const IndexWeights& weights, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices) {
  return HWY_DYNAMIC_DISPATCH(write_planes)(weights, frame, indices);
}

Bytes plain::write_indices(const IndexWeights& weights, const IndexSurroundings& frame,
                           const std::vector<Indices>& indices) {
  index_code::Writer writer(weights);
  IndexWalk<index_code::Writer>::run(frame, indices, writer);
  return writer.finish();
}

}  // namespace wzvc
#endif
