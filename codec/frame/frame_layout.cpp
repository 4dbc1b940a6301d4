#include "codec/frame/frame_layout.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "codec/format/bit_stream.h"
#include "support/error.h"
#include "transform/dct.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

// Widths of the fields of a frame's header.
constexpr int kRangeField = 12;
constexpr float kMaxRange = (1 << kRangeField) - 1;
constexpr int kBitsField = 4;
constexpr int kMaxBits = (1 << kBitsField) - 1;
/// With the dead-zone quantiser, a code for whole symbols takes this many bits at a time: nearly
/// every index is -1, 0 or 1, and a larger alphabet would only cost time.
constexpr int kDeadZoneSymbolBits = 2;
/// A compact header gives each number of bit planes as its fall from the one before, and the first
/// as its fall from this.
constexpr int kUsualBits = 2;

Quantiser first_quantiser(const CodingHeader& header, const FrameRecord& record, BandId id) {
  if (header.domain == Domain::kPixel) return Quantiser::uniform(header.pixel_bits, 256, -0.5F);
  const Bytes& matrix = id.plane == 0 ? header.luma_matrix : header.chroma_matrix;
  const int bits = matrix.empty() ? matrix_bits(record.quality, id.band) : matrix[id.band];
  // An AC band's quantiser is replaced once its range is known.
  return bits == 0 ? Quantiser() : Quantiser::uniform(bits, 1024, 0);
}

int grouping_field_width(const CodingHeader& header) {
  return static_cast<int>(std::bit_width(header.band_groupings.size() - 1));
}

/// The positions of a lattice in a band of this size, row by row.
Pooled<int32_t> positions_of(SubsamplingLattice lattice, int width, int height) {
  Pooled<int32_t> positions(static_cast<size_t>((width + 3) / 4) * ((height + 3) / 4) *
                            std::popcount(lattice));
  auto next = positions.begin();
  for (int y = 0; y < height; ++y) {
    const unsigned columns = (lattice >> (4 * (y % 4))) & 15;
    const int count = std::popcount(columns);
    auto column = next;
    for (unsigned rest = columns; rest != 0; rest &= rest - 1, ++column) {
      const int x = std::countr_zero(rest);
      const int cells = (width - x + 3) / 4;
      for (int cell = 0; cell < cells; ++cell) column[cell * count] = y * width + x + 4 * cell;
      next += cells;
    }
  }
  positions.resize(next - positions.begin());
  return positions;
}

}  // namespace

bool Stage::has_code_blocks() const {
  return std::ranges::any_of(sets, [](const BandSet& set) { return set.bits > 0; });
}

FrameLayout::FrameLayout(const CodingHeader& header, const FrameRecord& record)
    : header_(&header), code_(&find_code(header.code)), quantisers_(header.plane_count()) {
  const int bands = band_count(header.domain);
  for (int plane = 0; plane < header.plane_count(); ++plane) {
    if (header.quantiser == QuantiserKind::kDeadZone) {
      const float step = dead_zone_step(header, record, plane > 0);
      const float rounding = static_cast<float>(header.rounding) / 1000;
      quantisers_[plane].assign(bands, Quantiser::dead_zone(step, rounding, 0));
      continue;
    }
    for (int band = 0; band < bands; ++band) {
      quantisers_[plane].push_back(first_quantiser(header, record, {plane, band}));
    }
  }
}

void FrameLayout::add_stages(int band_grouping) {
  band_grouping_ = band_grouping;
  const int bands = band_count(domain());
  const auto add_planes = [&](int first_plane, int last_plane, uint64_t starts) {
    for (int first = 0, end = 1; end <= bands; ++end) {
      if (end < bands && ((starts >> end) & 1) == 0) continue;
      add_stage(first_plane, last_plane, first, end);
      first = end;
    }
  };
  add_planes(0, 0, header_->band_groupings[band_grouping].luma_stages);
  if (header_->video.colour) add_planes(1, 2, header_->band_groupings[band_grouping].chroma_stages);
  cut_into_passes(header_->band_groupings[band_grouping].passes);
}

void FrameLayout::add_stage(int first_plane, int last_plane, int first_band, int end_band) {
  Stage stage;
  for (int band = first_band; band < end_band; ++band) {
    if (quantiser({first_plane, band}).step == 0) continue;
    if (stage.sets.empty() || header_->quantiser == QuantiserKind::kMatrix) {
      stage.sets.emplace_back().band_size =
          static_cast<size_t>(header_->padded_width() / scale(first_plane)) *
          (header_->padded_height() / scale(first_plane));
    }
    for (int plane = first_plane; plane <= last_plane; ++plane) {
      stage.sets.back().bands.push_back({plane, band});
    }
  }
  if (!stage.sets.empty()) stages_.push_back(std::move(stage));
}

void FrameLayout::cut_into_passes(const std::vector<SubsamplingLattice>& passes) {
  if (passes.empty()) return;
  stages_.insert(stages_.begin(), passes.size(), Stage(stages_[0]));
  const int width = header_->padded_width() / scale(0);
  const int height = header_->padded_height() / scale(0);
  SubsamplingLattice left = kEveryPosition;
  for (size_t k = 0; k <= passes.size(); ++k) {
    const SubsamplingLattice pass = k < passes.size() ? passes[k] : left;
    left &= ~pass;
    const Pooled<int32_t> positions = positions_of(pass, width, height);
    if (positions.empty()) fail<DamageError>("a frame has more passes than its size allows");
    for (BandSet& set : stages_[k].sets) set.positions = positions;
    stages_[k].passes_before = static_cast<int>(k);
    stages_[k].passes_after = static_cast<int>(passes.size() - k);
  }
}

template <class Visit>
void FrameLayout::for_each_set(const Visit& visit) const {
  for (const Stage& stage : stages_) {
    if (stage.passes_before == 0) std::ranges::for_each(stage.sets, visit);
  }
}

bool FrameLayout::sends_range(BandId id) const {
  return header_->quantiser == QuantiserKind::kMatrix &&
         (id.band > 0 || header_->residual != Residual::kNone);
}

void FrameLayout::set_range(BandId id, int range) {
  quantisers_[id.plane][id.band] = Quantiser::symmetric(quantiser(id).bits, range);
}

void FrameLayout::set_bits(const BandSet& set, int bits) {
  for (const BandId id : set.bands) {
    Quantiser& band = quantisers_[id.plane][id.band];
    band = Quantiser::dead_zone(band.step, band.rounding, bits);
  }
}

std::vector<Indices> FrameLayout::quantise_frame(const std::vector<Bands>& values,
                                                 const std::vector<Bands>& zero_motion_bands,
                                                 float least_chroma_step) {
  std::vector<Indices> indices;
  indices.reserve(values.size());
  for (int plane = 0; plane < std::ssize(values); ++plane) {
    indices.push_back(make_bands<int16_t>(plane));
    for (BandId id = {plane, 0}; id.band < values[plane].count; ++id.band) {
      if (quantiser(id).step == 0) continue;
      const auto band = values[plane][id.band];
      const auto zero_motion =
          zero_motion_bands.empty() ? std::span<const float>() : zero_motion_bands[plane][id.band];
      if (sends_range(id)) {
        const auto steps = static_cast<float>((1 << quantiser(id).bits) - 1);
        const float least = plane > 0 ? std::min(least_chroma_step * steps / 2, kMaxRange) : 0;
        set_range(
            id, static_cast<int>(std::ceil(std::max(largest_magnitude(band, zero_motion), least))));
      }
      quantise(quantiser(id), band, zero_motion, indices[plane][id.band]);
    }
  }
  return indices;
}

void FrameLayout::fit_indices(const std::vector<Indices>& indices, int band_grouping) {
  add_stages(band_grouping);
  if (header_->quantiser == QuantiserKind::kDeadZone) {
    for_each_set([&](const BandSet& set) {
      int bits = 0;
      for (const BandId id : set.bands) {
        const IndexRange range = range_of(indices[id.plane][id.band]);
        bits = std::max(bits, signed_bits(range.lowest, range.highest));
      }
      set_bits(set, bits);
    });
  }
  cut_into_code_blocks();
}

Bits FrameLayout::frame_header() const {
  Bits bits;
  put_field(bits, band_grouping_, grouping_field_width(*header_));
  int previous = kUsualBits;
  for_each_set([&](const BandSet& set) {
    if (header_->quantiser == QuantiserKind::kMatrix) {
      for (const BandId id : set.bands) {
        if (sends_range(id)) put_field(bits, static_cast<int>(quantiser(id).highest), kRangeField);
      }
    } else if (header_->compact_frame_headers) {
      bits.insert(bits.end(), fold_sign(std::exchange(previous, set.bits) - set.bits), 0);
      bits.push_back(1);
    } else {
      put_field(bits, set.bits, kBitsField);
    }
  });
  return bits;
}

void FrameLayout::read_frame_header(const std::function<Bits(size_t)>& take) {
  const auto field = [&](int width) {
    return static_cast<int>(BitReader(pack_bits(take(width))).field(width));
  };
  const int band_grouping = field(grouping_field_width(*header_));
  if (band_grouping >= std::ssize(header_->band_groupings))
    fail<DamageError>("a frame names no known band grouping");
  add_stages(band_grouping);
  int bits = kUsualBits;
  for_each_set([&](const BandSet& set) {
    if (header_->quantiser == QuantiserKind::kMatrix) {
      for (const BandId id : set.bands) {
        if (sends_range(id)) set_range(id, field(kRangeField));
      }
      return;
    }
    if (header_->compact_frame_headers) {
      int zeros = 0;
      while (zeros <= 2 * kMaxBits && field(1) == 0) ++zeros;
      bits -= static_cast<int>(unfold_sign(zeros));
      if (bits < 0 || bits > kMaxBits) fail<DamageError>("a frame claims {} bit planes", bits);
    } else {
      bits = field(kBitsField);
    }
    set_bits(set, bits);
  });
  cut_into_code_blocks();
}

void FrameLayout::cut_into_code_blocks() {
  syndrome_buffer_count_ = kFrameCheckBuffer + 1;
  for (Stage& stage : stages_) {
    stage.check_buffer = syndrome_buffer_count_++;
    for (BandSet& set : stage.sets) {
      set.bits = quantiser(set.bands[0]).bits;
      int width = 1;
      if (whole_symbols()) width = lowest_plane_first() ? kDeadZoneSymbolBits : set.bits;
      for (int shift = 0; shift < set.bits; shift += width) {
        set.bit_planes.push_back({shift, std::min(width, set.bits - shift)});
      }
      if (!lowest_plane_first()) std::ranges::reverse(set.bit_planes);

      const size_t count = (set.length() + code_->max_length - 1) / code_->max_length;
      const size_t length = (set.length() + count - 1) / count;
      for (const BitPlane& plane : set.bit_planes) {
        std::vector<CodeBlock>& code_blocks = set.code_blocks.emplace_back();
        for (size_t start = 0; start < set.length(); start += length) {
          code_blocks.push_back({start,
                                 {std::min(length, set.length() - start), plane.bits},
                                 syndrome_buffer_count_++});
        }
      }
    }
  }
}

FrameLayout FrameLayout::low_bands() const {
  FrameLayout low = *this;
  for (; low.stages_.size() > 1; low.stages_.pop_back()) {
    const BandId first = low.stages_.back().sets[0].bands[0];
    if (first.plane == 0 && first.band < kBandCount) break;
    low.syndrome_buffer_count_ = low.stages_.back().check_buffer;
  }
  return low;
}

std::vector<float> FrameLayout::steps(int plane) const {
  std::vector<float> steps;
  for (const Quantiser& band : quantisers_[plane]) steps.push_back(band.step);
  return steps;
}

std::span<const int16_t> take_positions(const BandSet& set, std::span<const int16_t> band,
                                        std::span<int16_t> room) {
  for (size_t k = 0; k < room.size(); ++k) room[k] = band[set.positions[k]];
  return set.positions.empty() ? band : room;
}

}  // namespace wzvc
