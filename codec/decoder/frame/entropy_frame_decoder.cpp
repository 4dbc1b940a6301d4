#include "codec/decoder/frame/entropy_frame_decoder.h"

#include <algorithm>

#include "codec/decoder/frame/stage_loop.h"
#include "codec/entropy/index_coding.h"

namespace wzvc {
namespace {

void store_bins(const FrameLayout& layout, BandId id, const Indices& indices, FrameModel& model) {
  const Quantiser& quantiser = layout.quantiser(id);
  Pooled<int32_t> levels(indices.band_size());
  std::ranges::transform(indices[id.band], levels.begin(),
                         [&](int index) { return index + quantiser.bias; });
  Bins& bins = model.bins_to_change(id);
  lower_edges(quantiser, levels, 0, model.zero_motion(id), bins.low[id.band]);
  lower_edges(quantiser, levels, 1, model.zero_motion(id), bins.high[id.band]);
  bins.decoded[id.band] = true;
}

class EntropyFrameDecoder : public StageLoop {
 public:
  EntropyFrameDecoder(const FrameTask& task, ByteSpan bytes) : StageLoop(task), bytes_(bytes) {
    if (!task.header->band_groupings[0].passes.empty()) {
      fail<DamageError>("frame {} is entropy coded, and cannot have passes", task.record->number);
    }
    indices_ = decode_indices({*task.record, layout_, *task.before, *task.after}, bytes);
  }

 private:
  bool begin_round(int round) override {
    if (round > 0 || task_.revision->takes_low_bands_only()) return false;
    layout_.fit_indices(indices_, 0);
    model_.emplace(task_, layout_);
    return true;
  }

  /// The indices are known already. The stages serve only to refine the motion, from the luma.
  bool needs_model(size_t stage, size_t set) const override {
    const BandSet& bands = layout_.stages()[stage].sets[set];
    return bands.bits > 0 && bands.bands[0].plane == 0;
  }

  bool decode_stage(size_t stage) override {
    for (const BandSet& set : layout_.stages()[stage].sets) {
      for (const BandId id : set.bands) store_bins(layout_, id, indices_[id.plane], *model_);
    }
    return true;
  }

  void account(DecodedFrame& frame) override {
    frame.report.bits.indices = 8 * bytes_.size();
    frame.transcript.assign(bytes_.begin(), bytes_.end());
  }

  ByteSpan bytes_;
};

/// The picture that the encoder itself predicts from. It takes no motion search and no network.
DecodedFrame dequantise_only(const FrameTask& task, ByteSpan bytes) {
  const FrameLayout layout(*task.header, *task.record);
  DecodedFrame frame = {
      .picture = {},
      .report = {},
      .layout = layout,
      .indices = decode_indices({*task.record, layout, *task.before, *task.after}, bytes),
      .motion = {},
      .transcript = {bytes.begin(), bytes.end()}};
  for (int plane = 0; plane < task.header->plane_count(); ++plane) {
    Bands bands = (*task.zero_motion)[plane];
    add_dequantised(layout.quantiser({plane, 0}).step, frame.indices[plane].values, bands.values);
    frame.picture.planes.push_back(to_samples(to_pixels(bands)));
  }
  frame.report.index = task.record->number;
  frame.report.type = PictureType::kWynerZiv;
  frame.report.step = layout.quantiser({0, 0}).step;
  frame.report.bits.indices = 8 * bytes.size();
  frame.report.skips_model = true;
  return frame;
}

}  // namespace

DecodedFrame decode_entropy_coded(const FrameTask& task, ByteSpan bytes) {
  if (task.record->decisions.skips_model) return dequantise_only(task, bytes);
  return EntropyFrameDecoder(task, bytes).decode();
}

}  // namespace wzvc
