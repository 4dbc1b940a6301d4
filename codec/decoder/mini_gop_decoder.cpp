#include "codec/decoder/mini_gop_decoder.h"

#include <algorithm>
#include <chrono>
#include <mutex>
#include <set>

#include "codec/decoder/frame/external_inputs.h"
#include "codec/decoder/frame/frame_decoder.h"
#include "codec/format/source_time.h"
#include "codec/frame/schedule.h"
#include "support/error.h"
#include "support/threads/thread_pool.h"

namespace wzvc {
namespace {

/// A reference after the change of brightness that a frame's record gives for it.
struct Compensated {
  Compensated(const ReferenceFrame& source, const FrameRecord& record, int side)
      : picture(source.picture),
        reconstructed_reference(
            compensate_brightness(source.reconstructed_reference, record, side)) {
    if (record.brightness[side].changes_nothing()) return;
    auto changed = std::make_shared<Frame>(*picture);
    apply_brightness(record.brightness[side], changed->planes[0]);
    picture = std::move(changed);
  }

  std::shared_ptr<const Frame> picture;
  std::shared_ptr<const ReconstructedReference> reconstructed_reference;
};

}  // namespace

MiniGopDecoder::MiniGopDecoder(const CodingHeader& header, const DecodeOptions& options,
                               IncomingMiniGop incoming, KeyDecoder& keys, OtherViews& views,
                               ReferenceFrames& history)
    : header_(header),
      options_(options),
      arrival_(incoming.arrival),
      first_(incoming.mini_gop.first_number()),
      end_(first_ + incoming.mini_gop.length()),
      received_(std::move(incoming.mini_gop)),
      channels_(std::move(incoming.channels)),
      pictures_(channels_.size()),
      frames_(history) {
  std::vector<FrameRecord> in_display_order = received_.records();
  std::ranges::sort(in_display_order, {}, &FrameRecord::number);
  std::map<int64_t, ViewPictures> seen;
  for (const FrameRecord& record : in_display_order)
    seen[record.number] = views.pictures_for(record);
  for (size_t place = 0; place < pictures_.size(); ++place) {
    const FrameRecord& record = received_.frames[place].record;
    pictures_[place].report.index = record.number;
    if (!std::ranges::all_of(record.references, [&](int64_t n) { return frames_.contains(n); })) {
      pictures_[place].report.type = PictureType::kLost;
      channels_[place].reset();
      continue;
    }
    frames_[record.number] =
        std::make_shared<ReferenceFrame>(ReferenceFrame{std::move(seen[record.number])});
    if (record.kind == FrameKind::kKey) decode_key(place, keys);
  }
  history = {frames_.lower_bound(end_ - header.history), frames_.end()};
}

void MiniGopDecoder::decode_key(size_t place, KeyDecoder& keys) {
  const auto start = time_now();
  const CodedFrame& coded = received_.frames[place];
  auto& [frame, report] = pictures_[place];
  frame = std::make_shared<Frame>(options_.decode_key ? options_.decode_key(coded.bytes)
                                                      : keys.decode(coded.bytes));
  ReferenceFrame& own = *frames_.at(report.index);
  own.picture = frame;
  own.reconstructed_reference =
      std::make_shared<ReconstructedReference>(reconstructed_reference(*frame, header_));
  report.bits.key = 8 * coded.bytes.size();
  report.step = h264_step(coded.record.qp, false);
  report.seconds = seconds_since(start);
}

void MiniGopDecoder::decode_history() {
  if (arrival_) late_ = seconds_since(*arrival_);
  std::set<int64_t> wanted;
  std::vector<size_t> places;
  for (size_t place = channels_.size(); place-- > 0;) {
    const FrameRecord& record = received_.frames[place].record;
    if (!channels_[place] || !(is_in_history(record.number) || wanted.contains(record.number))) {
      continue;
    }
    wanted.insert(record.references.begin(), record.references.end());
    places.insert(places.begin(), place);
  }
  decode_all(places, false);
}

void MiniGopDecoder::decode_rest() {
  std::vector<size_t> places;
  for (size_t place = 0; place < channels_.size(); ++place) {
    if (channels_[place]) places.push_back(place);
  }
  decode_all(places, true);
  frames_.clear();
}

void MiniGopDecoder::decode_all(const std::vector<size_t>& places, bool frees_references) {
  std::vector<const FrameRecord*> records;
  records.reserve(places.size());
  for (const size_t place : places) records.push_back(&received_.frames[place].record);
  Schedule schedule(records);
  const auto finish = [&](size_t k) {
    std::vector<size_t> ready = schedule.finish(k);
    for (const int64_t number : records[k]->references) {
      const bool is_shared = number < first_ || is_in_history(number);
      if (frees_references && !is_shared && !schedule.is_needed(number)) {
        frames_.at(number)->reconstructed_reference.reset();
      }
    }
    return ready;
  };
  if (options_.one_at_a_time) {
    for (size_t k = 0; k < places.size(); ++k) {
      decode_wyner_ziv(places[k]);
      finish(k);
    }
    return;
  }
  std::mutex mutex;
  std::function<void(const std::vector<size_t>&)> start;
  TaskGroup tasks;
  start = [&](const std::vector<size_t>& ready) {
    // The newest task starts first. Going depth first keeps few references alive.
    for (auto k = ready.rbegin(); k != ready.rend(); ++k) {
      tasks.add([&, k = *k] {
        decode_wyner_ziv(places[k]);
        const std::lock_guard lock(mutex);
        start(finish(k));
      });
    }
  };
  start(schedule.first_ready());
  tasks.wait();
}

RecordedDecisions MiniGopDecoder::pace(const FrameRecord& record) const {
  RecordedDecisions paced = options_.pacer->decide(record, received_.length(), late_);
  // The pacer may tighten the user's bound, but not loosen it.
  const int bound = options_.settings.max_requests;
  if (bound > 0 && paced.max_requests >= bound) paced.max_requests = 0;
  return paced;
}

/// The reference that was coded last, whose request history the frame inherits. The choice does not
/// depend on thread timing.
int64_t MiniGopDecoder::parent_of(const FrameRecord& record) const {
  int64_t parent = record.references.front();
  for (const CodedFrame& frame : received_.frames) {
    if (std::ranges::count(record.references, frame.record.number) > 0)
      parent = frame.record.number;
  }
  return parent;
}

void MiniGopDecoder::decode_wyner_ziv(size_t place) {
  CodedFrame& coded = received_.frames[place];
  FrameRecord& record = coded.record;
  const int64_t number = record.number;
  const bool is_needed =
      is_in_history(number) || std::ranges::any_of(received_.frames, [&](const CodedFrame& other) {
        return std::ranges::count(other.record.references, number) > 0;
      });
  if (options_.pacer != nullptr) {
    record.decisions = pace(record);
  } else if (arrival_ || channels_[place]->takes_any_request()) {
    record.decisions = {};  // They are not for an encoder to make.
  }

  const ReferenceFrame& earlier = *frames_.at(record.references.front());
  const Compensated before(earlier, record, 0);
  const Compensated after =
      record.is_p_frame() ? before : Compensated(*frames_.at(record.references.back()), record, 1);
  ReconstructedReference zero_motion = zero_motion_prediction(
      blend_of(header_, record), *before.reconstructed_reference, *after.reconstructed_reference);
  const auto distance = [&](int64_t to) { return static_cast<int>(std::abs(to - number)); };
  FrameTask task = {
      .header = &header_,
      .settings = &options_.settings,
      .revision = &find_revision(options_.settings, header_),
      .observer = options_.observer,
      .record = &record,
      .references = {before.picture.get(), after.picture.get(), distance(record.references.front()),
                     distance(record.references.back()), &earlier.motion},
      .zero_motion = &zero_motion.bands,
      .before = before.reconstructed_reference.get(),
      .after = after.reconstructed_reference.get()};
  const int64_t parent = parent_of(record);
  RequestContext context = {.earlier = frames_.at(parent)->requests};
  if (const auto* planning = std::get_if<RequestPlanning>(&task.revision->requests)) {
    context.budget = {
        planning->sharing,    options_.settings.round_trips, received_, record, parent,
        context.earlier.trips};
  }
  ReferenceFrame& own = *frames_.at(number);
  ExternalInputs inputs(task, *channels_[place]);
  if (options_.settings.external_side_info)
    inputs.add_side_info(options_.external(record, task.references));
  if (options_.settings.external_noise_model) inputs.add_noise_model(options_.external_noise);
  for (size_t k = 0; k < own.views.size(); ++k) {
    inputs.add_view(own.views[k].get(), earlier.views[k].get(),
                    frames_.at(record.references.back())->views[k].get());
  }
  DecodedFrame decoded = inputs.decode(context);
  if (options_.observer != nullptr) {
    options_.observer->on_indices(task, decoded.layout, decoded.indices);
    options_.observer->on_code_blocks(decoded.report.code_block_reports);
  }
  if (RequestPacer* pacer = options_.pacer) {
    FrameReport report = decoded.report;
    if (record.entropy_coded && pacer->wants_code_blocks(record, report))
      report.code_block_reports = try_as_syndromes(task, decoded.indices, context.earlier);
    pacer->note(record, report);
  }
  channels_[place].reset();
  coded.bytes = std::move(decoded.transcript);
  pictures_[place] = {std::make_shared<Frame>(std::move(decoded.picture)),
                      std::move(decoded.report)};
  if (!is_needed) return;
  own.picture = pictures_[place].frame;
  own.reconstructed_reference = std::make_shared<ReconstructedReference>(reconstructed_reference(
      std::move(zero_motion), decoded.indices, decoded.layout, header_.residual));
  own.motion = std::move(decoded.motion);
  own.requests = std::move(decoded.requests);
}

std::vector<Picture> MiniGopDecoder::take_pictures(const std::vector<size_t>& framing_bits) {
  std::vector<Picture> shown(pictures_.size());
  for (size_t place = 0; place < pictures_.size(); ++place) {
    const FrameRecord& record = received_.frames[place].record;
    FrameReport& report = pictures_[place].report;
    report.bits.framing += framing_bits[place];
    report.qp = record.qp;
    report.arrival = arrival_;
    report.timestamp = record.timestamp;
    report.wall_clock = record.wall_clock;
    report.dropped_before = record.dropped_before;
    report.restarts = record.restarts;
    if (record.kind == FrameKind::kKey) report.place = place_of_key(record);
    shown[record.number - first_] = std::move(pictures_[place]);
  }
  return shown;
}

}  // namespace wzvc
