#include "codec/encoder/mini_gop_encoder.h"

#include <utility>

#include "codec/encoder/brightness_estimate.h"
#include "codec/encoder/no_feedback/rate_estimate.h"
#include "codec/encoder/noise_shaping.h"
#include "codec/encoder/quantisation_matrix.h"
#include "codec/frame/band_grouping.h"
#include "transform/residual.h"

namespace wzvc {
namespace {

MiniGop mini_gop_of(std::vector<FrameRecord> records) {
  MiniGop mini_gop;
  mini_gop.frames.reserve(records.size());
  for (FrameRecord& record : records) mini_gop.frames.push_back({std::move(record)});
  return mini_gop;
}

std::vector<const FrameRecord*> records_of(const MiniGop& mini_gop) {
  std::vector<const FrameRecord*> records;
  records.reserve(mini_gop.frames.size());
  for (const CodedFrame& frame : mini_gop.frames) records.push_back(&frame.record);
  return records;
}

/// Most frames reach the limit within their first band.
bool has_fewer_nonzero(const std::vector<Indices>& indices, int limit) {
  for (const Indices& plane : indices) {
    for (int band = 0; band < plane.count && limit > 0; ++band) limit -= count_nonzero(plane[band]);
  }
  return limit > 0;
}

}  // namespace

MiniGopEncoder::MiniGopEncoder(const CodingHeader& header, const Settings& settings,
                               const OutputNeeds& needs, std::vector<Frame> originals,
                               std::vector<FrameRecord> records, MiniGopEnd before)
    : header_(header),
      settings_(settings),
      needs_(needs),
      originals_(std::move(originals)),
      origin_(records[0].number + 1 - std::ssize(originals_)),
      mini_gop_(mini_gop_of(std::move(records))),
      before_(std::move(before)),
      references_(originals_.size()),
      schedule_(records_of(mini_gop_)),
      unstarted_(mini_gop_.frames.size() - 1) {
  references_[0] = std::move(before_.reconstructed_reference);
}

const MiniGopEnd& MiniGopEncoder::encode_last(KeyEncoder& keys) {
  CodedFrame& coded = mini_gop_.frames[0];
  ReconstructedReference reference;
  if (coded.record.kind == FrameKind::kKey) {
    const double shaping = settings_.encoder.key_noise_shaping;
    std::optional<Frame> shaped;
    if (shaping > 0 && !before_.decoded_key.planes.empty()) {
      shaped = shape_noise(originals_.back(), originals_.front(), before_.decoded_key, shaping);
    }
    coded.bytes =
        keys.encode(shaped ? *shaped : originals_.back(), coded.record.qp, end_.decoded_key);
    reference = reconstructed_reference(end_.decoded_key, header_);
  } else {
    reference = encode_wyner_ziv(coded, true);
  }
  references_.back() = end_.reconstructed_reference =
      std::make_shared<ReconstructedReference>(std::move(reference));
  ready_ = schedule_.finish(0);
  return end_;
}

Frame MiniGopEncoder::pass_on_last() {
  // Only the syndrome rate estimate needs this original again.
  if (!header_.feedback && !header_.is_entropy_coded()) return originals_.back();
  return std::move(originals_.back());
}

void MiniGopEncoder::encode_rest() {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return !ready_.empty() || unstarted_ == 0 || error_; });
    if (unstarted_ == 0 || error_) return;
    // Depth first, so that only one reconstructed reference is held for each temporal layer.
    const size_t place = ready_.back();
    ready_.pop_back();
    --unstarted_;
    CodedFrame& coded = mini_gop_.frames[place];
    const bool is_needed = schedule_.is_needed(coded.record.number);
    try {
      lock.unlock();
      auto reference = std::make_shared<ReconstructedReference>(encode_wyner_ziv(coded, is_needed));
      lock.lock();
      references_[slot(coded.record.number)] = std::move(reference);
      const std::vector<size_t> next = schedule_.finish(place);
      ready_.insert(ready_.end(), next.rbegin(), next.rend());
      for (const int64_t number : coded.record.references) {
        if (!schedule_.is_needed(number)) references_[slot(number)].reset();
      }
    } catch (...) {
      if (!lock) lock.lock();
      error_ = std::current_exception();
    }
    changed_.notify_all();
  }
}

MiniGop MiniGopEncoder::take() {
  if (error_) std::rethrow_exception(error_);
  return std::move(mini_gop_);
}

ReconstructedReference MiniGopEncoder::encode_wyner_ziv(CodedFrame& coded, bool is_needed) const {
  FrameRecord& record = coded.record;
  const Frame& frame = originals_[slot(record.number)];
  auto before = references_[slot(record.references.front())];
  auto after = references_[slot(record.references.back())];
  FrameLayout layout(header_, record);
  ReconstructedReference reference;
  std::vector<Indices> indices;
  std::vector<size_t> limits;
  if (header_.has_integer_references()) {
    IntegerBands bands = to_integer_bands(frame.luma(), header_.domain);
    const float step = layout.quantiser({0, 0}).step;
    if (settings_.encoder.brightness) {
      const auto compensate = [&](auto source, int side) {
        record.brightness[side] = estimate_brightness(source->integer_bands[0], bands, step);
        return compensate_brightness(std::move(source), record, side);
      };
      before = compensate(before, 0);
      after = record.is_p_frame() ? before : compensate(after, 1);
    }
    reference.integer_bands.resize(is_needed ? header_.plane_count() : 0);
    for (int plane = 0; plane < header_.plane_count(); ++plane) {
      if (plane > 0) bands = to_integer_bands(frame.planes[plane], header_.domain);
      indices.push_back(quantise_residual(std::exchange(bands, {}), before->integer_bands[plane],
                                          after->integer_bands[plane], blend_of(header_, record),
                                          layout.quantiser({plane, 0}),
                                          is_needed ? &reference.integer_bands[plane] : nullptr));
    }
    layout.fit_indices(indices, choose_band_grouping(header_, indices[0]));
    choose_coding(coded, {record, layout, *before, *after}, indices);
  } else {
    const FrameBands values = to_bands(frame, header_.domain);
    ReconstructedReference zero_motion =
        zero_motion_prediction(blend_of(header_, record), *before, *after);
    indices = layout.quantise_frame(values, zero_motion.bands,
                                    least_chroma_step(settings_.encoder, record));
    layout.fit_indices(indices, choose_band_grouping(header_, indices[0]));
    if (!header_.feedback) {
      limits = estimate_rates({header_, layout, record, originals_, origin_, before_.decoded_key,
                               end_.decoded_key, values, zero_motion.bands, indices},
                              settings_);
    }
    if (is_needed)
      reference =
          reconstructed_reference(std::move(zero_motion), indices, layout, header_.residual);
  }
  for (size_t plane = 0; needs_.counts_indices && plane < indices.size(); ++plane) {
    coded.nonzero_indices += count_nonzero(indices[plane].values);
  }
  if (coded.bytes.empty())
    coded.bytes = encode_syndromes(header_, layout, indices, limits, needs_.listed);
  return reference;
}

void MiniGopEncoder::choose_coding(CodedFrame& coded, const IndexSurroundings& frame,
                                   const std::vector<Indices>& indices) const {
  using enum RateInstruction::Mode;
  FrameRecord& record = coded.record;
  const auto [mode, lambda_class] = needs_.instruction;
  const bool is_mixed = header_.has_mixed_coding();
  record.entropy_coded = is_mixed && (mode == kEntropyCoded ||
                                      has_fewer_nonzero(indices, settings_.encoder.entropy_below));
  const bool compares =
      is_mixed && !record.entropy_coded && mode == kInitialBits && needs_.initial_rates != nullptr;
  if (header_.is_entropy_coded() || record.entropy_coded || compares)
    coded.bytes = encode_indices(frame, indices);
  if (!compares) return;
  std::optional<Bytes> classes = needs_.initial_rates->choose(
      record, frame.layout, indices, static_cast<float>(bits_of_class(lambda_class)),
      8 * coded.bytes.size());
  record.entropy_coded = !classes;
  record.has_initial_bits = classes.has_value();
  if (!classes) return;
  coded.initial_classes = std::move(*classes);
  coded.bytes.clear();
}

}  // namespace wzvc
