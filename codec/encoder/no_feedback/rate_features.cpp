#include "codec/encoder/no_feedback/rate_features.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "support/exact_math.h"
#include "transform/dct.h"

namespace wzvc {
namespace {

/// Activity is measured in square cells of this many pixels.
constexpr int kCellSide = 8;
/// Cells are sorted by how much their references differ, as a decoder's model would sort them.
/// Each class starts at this mean difference, in key steps.
constexpr std::array<float, 4> kClassStarts = {0.06F, 0.15F, 0.4F, 1};
constexpr size_t kClasses = kClassStarts.size() + 1;
/// The cost of a code block with perfect side information: its check, and the bits to confirm it.
constexpr float kLeastBits = 24;
constexpr int kMostLevelBits = 16;
/// Errors are summed as integers, in units of 1 / kErrorUnits, so that the sum can be vectorised.
constexpr float kErrorUnits = 8;

/// Logarithms of mean magnitudes, in key steps. Their differences tell motion that a decoder can
/// follow (much change, little curvature, as rough as the frame) from noise and from new content.
enum Activity : uint8_t {
  kNearerChange,        // The frame less the reference that it is more like,
  kFurtherChange,       // and less the other.
  kTotalChange,         // One reference less the other.
  kCurvature,           // Twice the frame less both references.
  kRoughness,           // Differences between neighbouring pixels: of the frame,
  kCurvatureRoughness,  // of the curvature,
  kChangeRoughness,     // and of kTotalChange.
  kNewDetail,           // How far the frame's roughness is from that of its references.
  kActivities
};
using Activities = std::array<float, kActivities>;

struct Cell {
  Activities activities;
  uint8_t kind;
};

/// The blend of the two original references, plus the quantisation noise that every frame of the
/// GOP inherits from its key frames.
FloatPlane blend_of_references(const RateModelInput& model_input, int plane) {
  const auto samples = [plane](const Frame& frame) { return frame.planes[plane].values.data(); };
  const uint8_t* before = samples(model_input.before());
  const uint8_t* after = samples(model_input.after());
  const uint8_t* first = samples(model_input.frames.front());
  const uint8_t* last = samples(model_input.frames.back());
  const uint8_t* first_key = samples(model_input.first_key);
  const uint8_t* last_key = samples(model_input.last_key);
  const float in_span = model_input.record.later_share();
  const float in_gop = static_cast<float>(model_input.record.number - model_input.first_number) /
                       (model_input.frames.size() - 1);
  FloatPlane estimate(model_input.first_key.planes[plane].width,
                      model_input.first_key.planes[plane].height);
  float* __restrict out = estimate.values.data();
  for (size_t i = 0, size = estimate.size(); i < size; ++i) {
    out[i] = (1 - in_span) * before[i] + in_span * after[i] +
             (1 - in_gop) * (first_key[i] - first[i]) + in_gop * (last_key[i] - last[i]);
  }
  return estimate;
}

using Signal = Grid<int16_t>;

Signal to_signal(const Plane& plane) {
  Signal result(plane.width, plane.height);
  std::ranges::copy(plane.values, result.values.begin());
  return result;
}

Signal difference(Signal first, const Signal& second) {
  int16_t* __restrict out = first.values.data();
  const int16_t* in = second.values.data();
  for (size_t i = 0, size = first.size(); i < size; ++i) out[i] -= in[i];
  return first;
}

/// For each cell, a sum over its pixels. `add_row(y, sums)` adds a row's terms to their columns.
template <class AddRow>
std::vector<int> cell_sums(const Signal& plane, const AddRow& add_row) {
  std::vector<int> sums(plane.size() / kCellSide / kCellSide);
  std::vector<int16_t> columns(plane.width);
  auto sum = sums.begin();
  for (int top = 0; top < plane.height; top += kCellSide) {
    std::ranges::fill(columns, 0);
    for (int y = top; y < top + kCellSide; ++y) add_row(y, columns.data());
    for (int left = 0; left < plane.width; left += kCellSide, ++sum) {
      for (int x = 0; x < kCellSide; ++x) *sum += columns[left + x];
    }
  }
  return sums;
}

/// In 16 bits throughout, which compilers vectorise well.
int16_t distance(int16_t a, int16_t b) {
  return static_cast<int16_t>(std::max(a, b) - std::min(a, b));
}

std::vector<int> magnitudes(const Signal& signal) {
  return cell_sums(signal, [&](int y, int16_t* __restrict sums) {
    const int16_t* row = signal.row(y);
    for (int x = 0, width = signal.width; x < width; ++x) sums[x] += distance(row[x], 0);
  });
}

std::vector<int> roughnesses(const Signal& plane) {
  return cell_sums(plane, [&](int y, int16_t* __restrict sums) {
    const int16_t* row = plane.row(y);
    const int16_t* above = plane.row(std::max(y - 1, 0));
    for (int x = 1, width = plane.width; x < width; ++x) {
      sums[x] += distance(row[x], row[x - 1]) + distance(row[x], above[x]);
    }
  });
}

std::vector<Cell> measure_cells(const RateModelInput& model_input, int plane) {
  const Signal frame = to_signal(model_input.original(model_input.record.number).planes[plane]);
  const Signal before = to_signal(model_input.before().planes[plane]);
  const Signal after = to_signal(model_input.after().planes[plane]);
  const Signal earlier = difference(frame, before);
  const Signal later = difference(after, frame);
  const Signal total = difference(after, before);
  const Signal curvature = difference(earlier, later);
  const std::array<std::vector<int>, kActivities> sums = {
      magnitudes(earlier), magnitudes(later),      magnitudes(total),  magnitudes(curvature),
      roughnesses(frame),  roughnesses(curvature), roughnesses(total), roughnesses(before)};
  const std::vector<int> later_roughness = roughnesses(after);

  constexpr int kArea = kCellSide * kCellSide;
  const float unit = kArea * h264_step(model_input.record.qp, plane > 0);
  std::vector<Cell> cells(later_roughness.size());
  for (size_t i = 0; i < cells.size(); ++i) {
    Activities& cell = cells[i].activities;
    for (size_t k = 0; k < kActivities; ++k) cell[k] = sums[k][i];
    cell[kNewDetail] = (cell[kNewDetail] + later_roughness[i]) / 2;
    for (float& value : cell) value = exact::log((value + kArea) / unit);
    cell[kNewDetail] = std::abs(cell[kNewDetail] - cell[kRoughness]);
    if (cell[kNearerChange] > cell[kFurtherChange]) {
      std::swap(cell[kNearerChange], cell[kFurtherChange]);
    }
    cells[i].kind = std::ranges::count_if(
        kClassStarts, [&](float start) { return sums[kTotalChange][i] > unit * start; });
  }
  return cells;
}

struct PlaneStatistics {
  PlaneStatistics(const RateModelInput& model_input, int plane)
      : estimate(to_bands(blend_of_references(model_input, plane), model_input.header.domain)),
        cells(measure_cells(model_input, plane)) {
    const int side = estimate.count > 1 ? kCellSide / kBlockSide : kCellSide;
    cell_of.reserve(estimate.band_size());
    for (int y = 0; y < estimate.height; ++y) {
      const Cell* row = &cells[y / side * (estimate.width / side)];
      for (int x = 0; x < estimate.width / side; ++x) cell_of.insert(cell_of.end(), side, row + x);
    }
    for (const Cell& cell : cells) {
      for (size_t k = 0; k < kActivities; ++k) mean[k] += cell.activities[k];
    }
    for (float& value : mean) value /= cells.size();
  }

  Bands estimate;
  std::vector<Cell> cells;
  std::vector<const Cell*> cell_of;  // For each position in a band.
  Activities mean = {};
};

/// The total entropy of `count` bits, of which `misses` are set.
float entropy_of(int misses, int count) {
  if (misses == 0 || misses == count) return 0;
  const auto term = [](int n) { return n * exact::log2(static_cast<float>(n)); };
  return std::max(term(count) - term(misses) - term(count - misses), 0.0F);
}

/// The blend's errors over the coefficients of one code block, in all bit planes.
struct Tally {
  // For each bit of the levels.
  std::array<float, kMostLevelBits> entropy = {};
  std::array<int, kMostLevelBits> misses = {};
  int wrong_levels = 0;
  Activities activities = {};  // Summed over the wrong levels.
  int64_t error = 0;           // Summed over all coefficients, before quantising.
};

/// Compares the levels from `first` to `end` of a band with those of the blend. A bit is
/// missed if it is not that of the nearest level that the earlier bits allow.
void tally_band(const RateModelInput& model_input, const PlaneStatistics& plane,
                std::span<const float> zero_motion, BandId id, size_t first, size_t end,
                Tally& tally) {
  const Quantiser& quantiser = model_input.layout.quantiser(id);
  const auto values = model_input.values[id.plane][id.band];
  const auto estimated_values = plane.estimate[id.band];
  int error = 0;
  for (size_t i = first; i < end; ++i) {
    error += static_cast<int>(kErrorUnits * std::abs(values[i] - estimated_values[i]));
  }
  tally.error += error;

  const auto truth = model_input.indices[id.plane][id.band];
  std::vector<int16_t> estimates(truth.size());
  quantise(quantiser, estimated_values, zero_motion, estimates);
  const bool lowest_first = model_input.layout.lowest_plane_first();
  const auto bit_at = [&](int k) { return lowest_first ? k : quantiser.bits - 1 - k; };
  std::array<int, kClasses> counts = {};
  // A level's first miss goes under its cell's class; after that the estimate is of little use.
  std::array<std::array<int, kClasses>, kMostLevelBits> first_misses = {};
  std::array<int, kMostLevelBits> later_misses = {};
  for (size_t i = first; i < end; ++i) {
    const Cell& cell = *plane.cell_of[i];
    ++counts[cell.kind];
    if (truth[i] == estimates[i]) continue;
    ++tally.wrong_levels;
    for (size_t k = 0; k < kActivities; ++k) tally.activities[k] += cell.activities[k];
    const int level = truth[i] + quantiser.bias;
    const int estimate = std::clamp(estimates[i] + quantiser.bias, 0, (1 << quantiser.bits) - 1);
    bool has_missed = false;
    for (int k = 0; k < quantiser.bits; ++k) {
      const int size = 1 << bit_at(k);
      const int nearest = lowest_first
                              ? estimate + ((level - estimate + size / 2) & (size - 1)) - size / 2
                              : std::clamp(estimate, level & -2 * size, level | (2 * size - 1));
      if (((nearest ^ level) & size) == 0) continue;
      ++(has_missed ? later_misses[bit_at(k)] : first_misses[bit_at(k)][cell.kind]);
      has_missed = true;
    }
  }

  int missed_before = 0;
  for (int k = 0; k < quantiser.bits; ++k) {
    const int bit = bit_at(k);
    tally.entropy[bit] += entropy_of(later_misses[bit], missed_before);
    tally.misses[bit] += later_misses[bit];
    for (size_t kind = 0; kind < kClasses; ++kind) {
      const int misses = first_misses[bit][kind];
      tally.entropy[bit] += entropy_of(misses, counts[kind]);
      tally.misses[bit] += misses;
      counts[kind] -= misses;
      missed_before += misses;
    }
  }
}

CodeBlockFeatures describe(const RateModelInput& model_input, const BandSet& set, size_t plane,
                           size_t run, const Tally& tally, const Activities& mean) {
  const CodeBlock& code_block = set.code_blocks[plane][run];
  const auto [shift, bits] = set.bit_planes[plane];
  float blend_bits = kLeastBits;
  float misses = 0;
  for (int bit = shift; bit < shift + bits; ++bit) {
    blend_bits += tally.entropy[bit];
    misses += tally.misses[bit];
  }
  // The mean activities where the blend's level is wrong, shrunk towards the plane's mean.
  Activities at = {};
  for (size_t k = 0; k < kActivities; ++k) {
    at[k] = (tally.activities[k] + mean[k]) / (tally.wrong_levels + 1);
  }
  const BandId id = set.bands[0];
  const float key_step = h264_step(model_input.record.qp, id.plane > 0);
  const float bin = model_input.layout.quantiser(id).step * (1 << shift);
  const auto length = static_cast<float>(code_block.shape.length);
  const auto span = static_cast<float>(model_input.record.references.back() -
                                       model_input.record.references.front());
  const auto flag = [](bool is_set) { return is_set ? 1.0F : 0.0F; };
  const RateFeatures features = {
      exact::log(blend_bits / 200) / 2,
      exact::log(blend_bits / length * 10) / 2,
      exact::log(blend_bits / (misses + 4) / 5),
      exact::log((misses + 1) / (tally.wrong_levels + 1)) / 2,
      exact::log((tally.error / kErrorUnits / length + 0.25F) / bin * 10) / 2,
      exact::log(bin / key_step) / 2,
      exact::log(1.0F + id.band) - 1,
      exact::log(span - 1),
      flag(plane == 0),
      flag(id.plane > 0),
      flag(model_input.layout.lowest_plane_first()),
      flag(model_input.header.domain == Domain::kPixel),
      at[kTotalChange],
      2 * (at[kNearerChange] - at[kFurtherChange]),
      2 * (at[kCurvature] - at[kTotalChange]),
      2 * (at[kRoughness] - at[kTotalChange]),
      2 * (at[kCurvatureRoughness] - at[kCurvature]),
      2 * (at[kChangeRoughness] - at[kTotalChange]),
      8 * at[kNewDetail] - 1,
      mean[kTotalChange] - at[kTotalChange],
      2 * (mean[kCurvature] - mean[kTotalChange]),
      8 * mean[kNewDetail] - 1};
  return {code_block, static_cast<int>(set.bit_planes.size() - plane), blend_bits, features};
}

}  // namespace

std::vector<CodeBlockFeatures> measure_code_blocks(const RateModelInput& model_input) {
  const FrameBands& zero_motion_bands = model_input.zero_motion;
  std::vector<PlaneStatistics> planes;
  planes.reserve(model_input.header.plane_count());
  for (int plane = 0; plane < model_input.header.plane_count(); ++plane) {
    planes.emplace_back(model_input, plane);
  }
  std::vector<CodeBlockFeatures> code_blocks;
  for (const Stage& stage : model_input.layout.stages()) {
    for (const BandSet& set : stage.sets) {
      for (size_t run = 0; set.bits > 0 && run < set.code_blocks[0].size(); ++run) {
        const size_t start = set.code_blocks[0][run].start;
        const size_t end = start + set.code_blocks[0][run].shape.length;
        Tally tally;
        for (size_t k = start / set.band_size; k * set.band_size < end; ++k) {
          const BandId id = set.bands[k];
          const size_t base = k * set.band_size;
          tally_band(model_input, planes[id.plane],
                     zero_motion_bands.empty() ? std::span<const float>()
                                               : zero_motion_bands[id.plane][id.band],
                     id, std::max(start, base) - base, std::min(end - base, set.band_size), tally);
        }
        for (size_t plane = 0; plane < set.bit_planes.size(); ++plane) {
          code_blocks.push_back(
              describe(model_input, set, plane, run, tally, planes[set.bands[0].plane].mean));
        }
      }
    }
  }
  return code_blocks;
}

}  // namespace wzvc
