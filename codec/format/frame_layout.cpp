#include "codec/format/frame_layout.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "support/random.h"
#include "transform/dct.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

// Widths of the fields of a frame's header.
constexpr int kRangeField = 12;
constexpr int kBitsField = 4;
/// Keeps every index within the 15 bits that kBitsField can name.
constexpr float kSmallestStep = 0.5F;
/// With the dead-zone quantiser, a code for whole symbols takes this many bits at a time: nearly
/// every index is -1, 0 or 1, and a larger alphabet would only cost time.
constexpr int kDeadZoneDigitBits = 2;

float thousandths(int value) {
  return static_cast<float>(value) / 1000;
}

void put_field(Bits& bits, int value, int width) {
  for (int k = 0; k < width; ++k) bits.push_back((value >> k) & 1);
}

int take_field(std::span<const uint8_t>& bits, int width) {
  int value = 0;
  for (int k = 0; k < width; ++k) value |= bits[k] << k;
  bits = bits.subspan(width);
  return value;
}

Quantiser first_quantiser(const CodingHeader& header, int depth, BandId id) {
  if (header.quantiser == QuantiserKind::kDeadZone) {
    float step = h264_step(header.key_qp, id.plane > 0) * thousandths(header.step_ratio);
    for (int level = 0; level < depth; ++level) step *= thousandths(header.step_growth);
    return Quantiser::dead_zone(std::clamp(step, kSmallestStep, 4096.0F),
                                thousandths(header.rounding), 0);
  }
  if (header.domain == Domain::kPixel) return Quantiser::uniform(header.pixel_bits, 256, -0.5F);
  const int bits = matrix_bits(header.quality, id.band);
  // An AC band's quantiser is replaced once its range is known.
  return bits == 0 ? Quantiser() : Quantiser::uniform(bits, 1024, 0);
}

/// A CRC is linear, so the same error would always slip past the same few of its bits.
uint32_t scramble(uint64_t value) {
  return static_cast<uint32_t>(Random(value).next() >> 32);
}

}  // namespace

FrameLayout::FrameLayout(const CodingHeader& header, int depth)
    : header_(&header), code_(&find_code(header.code)) {
  const int band_count = header.domain == Domain::kPixel ? 1 : kBandCount;
  quantisers_.resize(header.plane_count());
  for (int plane = 0; plane < header.plane_count(); ++plane) {
    for (int band = 0; band < band_count; ++band) {
      quantisers_[plane].push_back(first_quantiser(header, depth, {plane, band}));
    }
  }
  for (int first = 0, end = 1; end <= band_count; ++end) {
    if (end < band_count && ((header.stage_starts >> end) & 1) == 0) continue;
    add_stage(0, 0, first, end);
    first = end;
  }
  if (header.video.colour) add_stage(1, 2, 0, band_count);
}

void FrameLayout::add_stage(int first_plane, int last_plane, int first_band, int end_band) {
  const size_t pixels = static_cast<size_t>(header_->padded_width()) * header_->padded_height();
  Stage stage;
  for (int band = first_band; band < end_band; ++band) {
    const Quantiser& first = quantiser({first_plane, band});
    if (first.step == 0) continue;
    if (stage.bundles.empty() || header_->quantiser == QuantiserKind::kMatrix) {
      Bundle& bundle = stage.bundles.emplace_back();
      bundle.band_size = pixels / quantisers_[0].size() / (first_plane == 0 ? 1 : 4);
      bundle.bits = first.bits;
    }
    for (int plane = first_plane; plane <= last_plane; ++plane) {
      stage.bundles.back().bands.push_back({plane, band});
    }
  }
  if (!stage.bundles.empty()) stages_.push_back(std::move(stage));
}

bool FrameLayout::sends_range(BandId id) const {
  return header_->quantiser == QuantiserKind::kMatrix &&
         (id.band > 0 || header_->residual != Residual::kNone);
}

void FrameLayout::set_range(BandId id, int range) {
  quantisers_[id.plane][id.band] = Quantiser::symmetric(quantiser(id).bits, range);
}

void FrameLayout::set_bits(Bundle& bundle, int bits) {
  bundle.bits = bits;
  for (const BandId id : bundle.bands) {
    Quantiser& band = quantisers_[id.plane][id.band];
    band = Quantiser::dead_zone(band.step, band.rounding, bits);
  }
}

std::vector<Indices> FrameLayout::quantise_frame(const std::vector<Bands>& values,
                                                 const std::vector<Bands>& offsets) {
  std::vector<Indices> indices;
  indices.reserve(values.size());
  for (const Bands& plane : values) indices.emplace_back(plane.count, plane.width, plane.height);
  for (Stage& stage : stages_) {
    for (Bundle& bundle : stage.bundles) {
      int bits = 0;
      for (const BandId id : bundle.bands) {
        const auto band = values[id.plane][id.band];
        const auto offset = offsets.empty() ? std::span<const float>() : offsets[id.plane][id.band];
        if (sends_range(id)) {
          set_range(id, static_cast<int>(std::ceil(largest_magnitude(band, offset))));
        }
        const IndexRange range = quantise(quantiser(id), band, offset, indices[id.plane][id.band]);
        bits = std::max(bits, signed_bits(range.lowest, range.highest));
      }
      if (header_->quantiser == QuantiserKind::kDeadZone) set_bits(bundle, bits);
    }
  }
  cut_into_words();
  return indices;
}

void FrameLayout::fit_indices(const std::vector<Indices>& indices) {
  for (Stage& stage : stages_) {
    for (Bundle& bundle : stage.bundles) {
      int bits = 0;
      for (const BandId id : bundle.bands) {
        const IndexRange range = range_of(indices[id.plane][id.band]);
        bits = std::max(bits, signed_bits(range.lowest, range.highest));
      }
      set_bits(bundle, bits);
    }
  }
  cut_into_words();
}

Bits FrameLayout::frame_header() const {
  Bits bits;
  for (const Stage& stage : stages_) {
    for (const Bundle& bundle : stage.bundles) {
      if (header_->quantiser == QuantiserKind::kDeadZone) put_field(bits, bundle.bits, kBitsField);
      for (const BandId id : bundle.bands) {
        if (sends_range(id)) put_field(bits, static_cast<int>(quantiser(id).highest), kRangeField);
      }
    }
  }
  return bits;
}

size_t FrameLayout::frame_header_length() const {
  return frame_header().size();  // Its fields have fixed widths.
}

void FrameLayout::read_frame_header(const Bits& bits) {
  std::span<const uint8_t> rest = bits;
  for (Stage& stage : stages_) {
    for (Bundle& bundle : stage.bundles) {
      if (header_->quantiser == QuantiserKind::kDeadZone) {
        set_bits(bundle, take_field(rest, kBitsField));
      }
      for (const BandId id : bundle.bands) {
        if (sends_range(id)) set_range(id, take_field(rest, kRangeField));
      }
    }
  }
  cut_into_words();
}

void FrameLayout::cut_into_words() {
  string_count_ = kFrameCheckString + 1;
  for (Stage& stage : stages_) {
    stage.check_string = string_count_++;
    for (Bundle& bundle : stage.bundles) {
      int width = 1;
      if (whole_symbols()) width = lowest_digit_first() ? kDeadZoneDigitBits : bundle.bits;
      for (int shift = 0; shift < bundle.bits; shift += width) {
        bundle.digits.push_back({shift, std::min(width, bundle.bits - shift)});
      }
      if (!lowest_digit_first()) std::ranges::reverse(bundle.digits);

      const size_t count = (bundle.length() + code_->max_length - 1) / code_->max_length;
      const size_t length = (bundle.length() + count - 1) / count;
      for (const Digit& digit : bundle.digits) {
        std::vector<Word>& words = bundle.words.emplace_back();
        for (size_t start = 0; start < bundle.length(); start += length) {
          words.push_back(
              {start, {std::min(length, bundle.length() - start), digit.bits}, string_count_++});
        }
      }
    }
  }
}

std::vector<float> FrameLayout::steps(int plane) const {
  std::vector<float> steps;
  for (const Quantiser& band : quantisers_[plane]) steps.push_back(band.step);
  return steps;
}

uint32_t stage_check(const Stage& stage, const std::vector<Indices>& indices) {
  static_assert(std::endian::native == std::endian::little, "the check is of little-endian bytes");
  uint32_t crc = 0;
  for (const Bundle& bundle : stage.bundles) {
    for (const BandId id : bundle.bands) {
      const auto band = indices[id.plane][id.band];
      crc = crc32({reinterpret_cast<const uint8_t*>(band.data()), band.size_bytes()}, crc);
    }
  }
  return scramble(crc);
}

uint32_t frame_check(const std::vector<uint32_t>& stage_checks) {
  uint32_t check = 0;
  for (const uint32_t stage : stage_checks) check = scramble(uint64_t{check} << 32 | stage);
  return check;
}

}  // namespace wzvc
