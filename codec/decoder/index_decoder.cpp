#include "codec/decoder/index_decoder.h"

#include <algorithm>

#include "codec/format/index_coding.h"

namespace wzvc {
namespace {

void store_bins(const FrameLayout& layout, BandId id, const Indices& indices, FrameModel& model) {
  const Quantiser& quantiser = layout.quantiser(id);
  Pooled<int32_t> levels(indices.band_size());
  std::ranges::transform(indices[id.band], levels.begin(),
                         [&](int index) { return index + quantiser.bias; });
  Bins& bins = model.bins_to_change(id);
  lower_edges(quantiser, levels, 0, model.offset(id), bins.low[id.band]);
  lower_edges(quantiser, levels, 1, model.offset(id), bins.high[id.band]);
  bins.decoded[id.band] = true;
}

}  // namespace

DecodedFrame decode_from_indices(const FrameTask& task, ByteSpan bytes) {
  if (!task.header->splits[0].passes.empty()) {
    fail<DamageError>("frame {} is arithmetic coded, and cannot have passes", task.record->number);
  }
  FrameLayout layout(*task.header, *task.record);
  std::vector<Indices> indices =
      decode_indices({*task.record, layout, *task.before, *task.after}, bytes);
  layout.fit_indices(indices, 0);
  // Stage by stage, as the motion is refined from each.
  FrameModel model(task, layout);
  for (int index = 0; index < std::ssize(layout.stages()); ++index) {
    for (const BandSet& set : layout.stages()[index].sets) {
      if (set.bits > 0 && set.bands[0].plane == 0) model.update(0, index);
      for (const BandId id : set.bands) store_bins(layout, id, indices[id.plane], model);
    }
    model.show_bins();
  }
  FrameReport report;
  report.index = task.record->number;
  report.type = FrameType::kWynerZiv;
  report.bits.indices = 8 * bytes.size();
  report.step = layout.quantiser({0, 0}).step;
  report.side_information = model.side_information();
  return {model.reconstruct_frame(),         std::move(report),        layout, std::move(indices),
          Bytes(bytes.begin(), bytes.end()), model.motion_to_pass_on()};
}

}  // namespace wzvc
