#include "codec/entropy/index_writer.h"

#include <bit>
#include <numeric>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "codec/entropy/index_writer.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace wzvc::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR
Bytes write_planes(entropy::Writer& writer, const IndexSurroundings& frame,
                   const std::vector<Indices>& indices, const KnownBands& known) {
  return plain::write_indices(std::move(writer), frame, indices, known);
}
#else
namespace hn = hwy::HWY_NAMESPACE;
using namespace entropy;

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

HWY_INLINE Lanes magnitude(Lanes indices) {
  return at_most(hn::Abs(indices), 255);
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
  HWY_INLINE Lanes load(int at) const { return hn::LoadU(Tag(), data() + at); }
  HWY_INLINE void store(Lanes values, int at) { hn::StoreU(values, Tag(), data() + at); }

 private:
  int margin_;
  Pooled<int16_t> values_;
};

/// A band that is read in place, with zeros before and after it.
struct BandView {
  std::span<const int16_t> values;

  HWY_INLINE Lanes load(int at) const {
    if (HWY_LIKELY(at >= 0 && at + kLanes <= std::ssize(values))) {
      return hn::LoadU(Tag(), values.data() + at);
    }
    return hn::LoadU(Tag(), padded(at).data());
  }

  HWY_NOINLINE Stored padded(int at) const {
    Stored lanes{};
    const int end = std::min(kLanes, static_cast<int>(values.size()) - at);
    for (int k = std::max(-at, 0); k < end; ++k) lanes[k] = values[at + k];
    return lanes;
  }
};

using Decision = Writer::Packed;

/// `place` is that of the decisions' kind in the list's table.
HWY_INLINE Stored packed(Lanes odds, int place, hn::Mask<Tag> bits) {
  return stored(hn::ShiftLeft<4>(odds) + all(2 * place) - hn::VecFromMask(Tag(), bits));
}

/// Decisions wait here for the coder. Listing them takes few branches, and coding a list takes
/// fewer, where doing both at once would mispredict many.
class DecisionList {
 public:
  explicit DecisionList(Writer writer) : writer_(std::move(writer)) {}

  /// Gives the kinds of the decisions that follow.
  void set_kinds(const Writer::KindTable& kinds) {
    flush();
    kinds_ = kinds;
  }

  /// Has room for the decisions of one vector of blocks.
  Decision* end() { return end_; }

  void end_at(Decision* end) {
    end_ = end;
    if (end_ - list_.data() > kBatch) flush();
  }

  HWY_NOINLINE Writer& flush() {
    writer_.code_all({list_.data(), end_}, kinds_);
    end_ = list_.data();
    return writer_;
  }

 private:
  static constexpr int kBatch = 1024;

  Writer writer_;
  Writer::KindTable kinds_ = {};
  std::array<Decision, kBatch + kLanes*(kUnaryLimit + 1)> list_;
  Decision* end_ = list_.data();
};

/// The names are those of IndexWalk, which says what each feature is for.
class PlaneWriter {
 public:
  PlaneWriter(IndexWeights weights, const IndexSurroundings& frame, const Indices& indices,
              int plane)
      : weights_(weights),
        indices_(indices),
        before_(frame.before.integer_bands[plane]),
        after_(frame.after.integer_bands[plane]),
        kinds_(frame.layout.domain()),
        is_8x8_(indices.count == kBandCount8),
        is_p_frame_(frame.record.is_p_frame()),
        first_kind_(first_kind(frame, plane)),
        scale_(reference_scale(frame, plane)) {
    for (int y = 0; y < indices.height; ++y) {
      std::fill_n(has_left_.data() + y * width_ + 1, width_ - 1, -1);
    }
  }

  void write(std::span<const PlaneWriter> earlier, bool has_low_bands, DecisionList& list) {
    find_ends();
    Writer::KindTable end_kinds = {};
    std::iota(end_kinds.begin(), end_kinds.end(), first_kind_);
    list.set_kinds(end_kinds);
    has_low_bands ? write_high_ends(list) : write_ends(earlier, list);
    std::vector<int> starts;  // Of the vectors with a block that has not ended yet.
    for (int at = 0; at < count_; at += kLanes) starts.push_back(at);
    for (int group = has_low_bands ? kLowGroups : 0; group < kinds_.groups; ++group) {
      size_t kept = 0;
      for (const int at : starts) {
        starts[kept] = at;
        kept += hn::AllFalse(Tag(), ends_.load(at) > all(group)) ? 0 : 1;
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
    band_ = {indices_[band]};
    earlier_ = {band_of(before_, band)};
    later_ = {band_of(after_, band)};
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
  template <int kAcross, class Values>
  HWY_INLINE Lanes near(const Values& blocks, int at, int down) const {
    Lanes values = blocks.load(at + down * width_ + kAcross);
    if (kAcross < 0) values = values & has_left_.load(at);
    if (kAcross < -1) values = values & has_left_.load(at - 1);
    return kAcross > 0 ? values & has_left_.load(at + 1) : values;
  }

  void find_ends() {
    for (int group = 0; group < kinds_.groups; ++group) {
      for (int band = kGroupStarts[group]; band < kGroupStarts[group + 1]; ++band) {
        const BandView values = {indices_[band]};
        for (int at = 0; at < count_; at += kLanes) {
          ends_.store(hn::IfThenElse(values.load(at) != all(0), all(group + 1), ends_.load(at)),
                      at);
        }
      }
    }
  }

  /// Also finds the texture.
  std::array<Blocks, 2> end_hints(std::span<const PlaneWriter> earlier) {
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
    const int16_t* own = (is_p_frame_ ? textured : changed).data();
    for (int y = 0, at = 0, below = earlier[0].width_; y < indices_.height; ++y) {
      const int16_t* luma = earlier[0].ends_.data() + ptrdiff_t{2} * y * below;
      for (int x = 0; x < width_; ++x, ++at, luma += 2) {
        const int other =
            earlier.size() == 1 ? 0 : 1 + std::min<int>(earlier[1].ends_.data()[at], 2);
        textured.data()[at] = static_cast<int16_t>(4 * other + std::min(own[at] / 2, 3));
        changed.data()[at] =
            static_cast<int16_t>(std::min(luma[0] + luma[1] + luma[below] + luma[below + 1], 15));
      }
    }
    return {std::move(changed), std::move(textured)};
  }

  HWY_INLINE Lanes ends_around(int at, int group) const {
    const auto passes = [&](Lanes ends)
                            HWY_ATTR { return hn::VecFromMask(Tag(), ends > all(group)); };
    const Lanes nearest = passes(near<-1>(ends_, at, 0)) + passes(near<0>(ends_, at, -1));
    return hn::Neg(nearest + nearest + passes(near<-1>(ends_, at, -1)) +
                   passes(near<1>(ends_, at, -1)) + passes(near<-2>(ends_, at, 0)) +
                   passes(near<0>(ends_, at, -2)));
  }

  HWY_FLATTEN void write_high_ends(DecisionList& list) {
    Blocks outer_sums = blank();
    for (int band = kBandCount; band-- > 0;) {
      const BandView values = {indices_[band]};
      for (int at = 0; at < count_; at += kLanes) {
        sums_.store(at_most(sums_.load(at) + magnitude(values.load(at)), 255), at);
      }
      if (band == kOuterLowBand) outer_sums = sums_;
    }
    for (int at = 0; at < count_; at += kLanes) {
      const Lanes beside = near<-1>(sums_, at, 0) + near<1>(sums_, at, 0) + near<0>(sums_, at, -1) +
                           near<0>(sums_, at, 1);
      const auto odds_of = [&](int group) HWY_ATTR {
        return packed(
            odds(group, ends_around(at, group), size_class(beside), size_class(sums_.load(at))) +
                weight(group, 3, size_class(outer_sums.load(at))),
            group, ends_.load(at) > all(group));
      };
      const Stored first = odds_of(kLowGroups);
      const Stored second = odds_of(kLowGroups + 1);
      Decision* next = list.end();
      for (int k = 0, end = std::min(kLanes, count_ - at); k < end; ++k) {
        next[0] = first[k];
        next[1] = second[k];
        next += 1 + (first[k] & 1);
      }
      list.end_at(next);
    }
  }

  HWY_FLATTEN void write_ends(std::span<const PlaneWriter> earlier, DecisionList& list) {
    const std::array<Blocks, 2> hints = end_hints(earlier);
    const int groups = kinds_.groups;
    std::array<Stored, kMostGroups> sums{};
    for (int at = 0; at < count_; at += kLanes) {
      const Lanes own = ends_.load(at);
      const Lanes beside = near<-1>(ends_, at, 0) + near<0>(ends_, at, -1);
      for (int end_of_block = 0;
           end_of_block < groups && !hn::AllTrue(Tag(), own < all(end_of_block)); ++end_of_block) {
        const Lanes around = ends_around(at, end_of_block);
        sums[end_of_block] = packed(odds(end_of_block, around, beside, hints[0].load(at)) +
                                        weight(end_of_block, 3, hints[1].load(at)),
                                    end_of_block, own > all(end_of_block));
      }
      Decision* next = list.end();
      if (hn::AllTrue(Tag(), own == all(0))) {
        std::ranges::copy(sums[0], next);
        list.end_at(next + std::min(kLanes, count_ - at));
        continue;
      }
      const Stored ends = stored(own);
      for (int k = 0, end = std::min(kLanes, count_ - at); k < end; ++k) {
        for (int end_of_block = 0; end_of_block < kMostGroups; ++end_of_block) {
          next[end_of_block] = sums[end_of_block][k];
        }
        next += std::min(ends[k] + 1, groups);
      }
      list.end_at(next);
    }
  }

  HWY_INLINE Lanes both(int at) const {
    return hn::ShiftRightSame(earlier_.load(at) + later_.load(at), is_8x8_ ? 1 : 0);
  }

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
    switch (band < kBandCount ? kZigzag[band] : -1) {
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
    const int nonzero_kind = kinds_.nonzero + group;
    const int larger_kind = kinds_.larger + (band > 0 ? 2 : 0);
    const int sign_kind = kinds_.sign + std::min(band, 3);
    const bool has_lower = is_8x8_ && band > 0;
    std::array<BandView, 2> lower;
    for (int k = 0; has_lower && k < 2; ++k) lower[k] = {indices_[lower_bands(band)[k]]};
    list.set_kinds({first_kind_ + nonzero_kind, first_kind_ + larger_kind,
                    first_kind_ + larger_kind + 1, first_kind_ + sign_kind});
    for (const int at : starts) {
      const Lanes values = band_.load(at);
      const Lanes end_of_block = ends_.load(at);
      const Lanes left = near<-1>(band_, at, 0);
      const Lanes above = near<0>(band_, at, -1);
      Lanes beside = magnitude(left) + magnitude(above);
      if (has_lower) beside = beside + magnitude(lower[0].load(at)) + magnitude(lower[1].load(at));
      const Lanes around = size_class(beside + beside + magnitude(near<1>(band_, at, -1)));
      const Lanes hint = size_class(in_steps(!is_p_frame_ ? change(at)
                                             : band == 0  ? texture_.load(at)
                                                          : hn::Abs(earlier_.load(at))));
      const Lanes so_far = size_class(sums_.load(at));
      const auto needs_nonzero =
          hn::And(end_of_block == all(group + 1), ends_so_far_.load(at) < all(group + 1));
      const Lanes place = hn::IfThenElse(needs_nonzero, all(urgency(kinds_, group, band)),
                                         hn::Max(end_of_block - all(group + 1), all(0)));
      const Stored nonzero =
          packed(odds(nonzero_kind, around, so_far, hint) + weight(nonzero_kind, 3, place), 0,
                 values != all(0));
      const uint32_t unended = bits_of(end_of_block > all(group));
      Decision* next = list.end();
      // This is usual in the higher bands, and saves finding the odds of sizes and signs.
      if (hn::AllTrue(Tag(), values == all(0))) {
        for (uint32_t rest = unended; rest != 0; rest &= rest - 1) {
          *next++ = nonzero[std::countr_zero(rest)];
        }
        list.end_at(next);
        continue;
      }

      const Lanes size_feature = band == 0 ? end_of_block : so_far;
      const Lanes details = detail(band, at);
      const Stored over_one = packed(odds(larger_kind, around, size_feature, hint) +
                                         weight(larger_kind, 3, all(std::min(band, 15))),
                                     1, hn::Abs(values) > all(1));
      const Stored larger = stored(odds(larger_kind + 1, around, size_feature, hint));
      const Stored negative =
          packed(odds(sign_kind, signed_class(left), signed_class(above),
                      signed_class(hn::ShiftRight<2>(in_steps(hn::Abs(details))), details)) +
                     weight(sign_kind, 3, signed_class(dc_shape(band, at))),
                 3, values < all(0));
      sums_.store(at_most(sums_.load(at) + hn::Abs(values), 255), at);
      ends_so_far_.store(hn::IfThenElse(values != all(0), all(group + 1), ends_so_far_.load(at)),
                         at);

      const Stored own = stored(values);
      for (uint32_t rest = unended; rest != 0; rest &= rest - 1) {
        const int k = std::countr_zero(rest);
        // What follows a 0 is written over.
        const int used = nonzero[k] & 1;
        next[0] = nonzero[k];
        next[1] = over_one[k];
        next += 1 + used;
        if ((over_one[k] & 1) != 0)
          next = list_size(first_kind_ + larger_kind + 1, larger[k], std::abs(own[k]), next, list);
        *next = negative[k];
        next += used;
      }
      list.end_at(next);
    }
  }

  /// Lists the decisions for a magnitude of 2 or more. `sum` lacks the weight of the last feature.
  /// Returns the new end.
  HWY_INLINE Decision* list_size(int kind, int sum, int known, Decision* next,
                                 DecisionList& list) const {
    const int8_t* last = weights_[kind].data() + ptrdiff_t{3} * IndexContext::kValues;
    for (int size = 2; size < kUnaryLimit; ++size) {
      *next++ = static_cast<Decision>(16 * (sum + last[std::min(size, 15)]) + 2 * 2 +
                                      (known > size ? 1 : 0));
      if (known == size) return next;
    }
    list.end_at(next);
    code_escape(list.flush(), known);
    return list.end();
  }

  Blocks blank() const { return {width_, count_}; }

  IndexWeights weights_;
  const Indices& indices_;
  const IntegerBands& before_;
  const IntegerBands& after_;
  Kinds kinds_;
  bool is_8x8_;
  bool is_p_frame_;
  int first_kind_;
  int scale_;
  int width_ = indices_.width;
  int count_ = static_cast<int>(indices_.band_size());
  Blocks has_left_ = blank();  // All ones, or zeros.
  Blocks ends_ = blank();
  Blocks texture_ = blank();
  BandView dc_ = {indices_[0]};
  // Of the bands so far: the sum of the magnitudes, and the end of block.
  Blocks sums_ = blank();
  Blocks ends_so_far_ = blank();
  // The current band: its indices, and each reference.
  BandView band_;
  BandView earlier_;
  BandView later_;
};

Bytes write_planes(Writer& writer, const IndexSurroundings& frame,
                   const std::vector<Indices>& indices, const KnownBands& known) {
  const bool has_low_bands = indices[0].count == kBandCount8 && known == kLowLumaBands;
  // Other known bands are rare: they follow a request that has failed.
  if (!has_low_bands && known != KnownBands())
    return plain::write_indices(std::move(writer), frame, indices, known);
  const IndexWeights weights = writer.weights();
  DecisionList list(std::move(writer));
  std::vector<PlaneWriter> planes;
  planes.reserve(indices.size());
  for (int plane = 0; plane < std::ssize(indices); ++plane) {
    planes.emplace_back(weights, frame, indices[plane], plane);
    planes.back().write(std::span(planes).first(plane), has_low_bands && plane == 0, list);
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

Bytes write_indices(entropy::Writer writer, const IndexSurroundings& frame,
                    const std::vector<Indices>& indices, const KnownBands& known) {
  return HWY_DYNAMIC_DISPATCH(write_planes)(writer, frame, indices, known);
}

Bytes plain::write_indices(entropy::Writer writer, const IndexSurroundings& frame,
                           const std::vector<Indices>& indices, const KnownBands& known) {
  IndexWalk<entropy::Writer>::run(frame, indices, writer, known);
  return writer.finish();
}

}  // namespace wzvc
#endif
