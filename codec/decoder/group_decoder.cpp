#include "codec/decoder/group_decoder.h"

#include <tbb/task_group.h>

#include <algorithm>
#include <chrono>
#include <mutex>
#include <set>

#include "codec/decoder/frame_decoder.h"
#include "codec/decoder/outside_guess.h"
#include "codec/format/schedule.h"
#include "support/error.h"

namespace wzvc {

GroupDecoder::GroupDecoder(const CodingHeader& header, const DecodeOptions& options,
                           IncomingGroup incoming, KeyDecoder& keys, ReferenceFrames& history,
                           LinkPacer* pacer)
    : header_(header),
      options_(options),
      pacer_(pacer),
      arrival_(incoming.arrival),
      first_(incoming.group.first_number()),
      end_(first_ + incoming.group.length()),
      received_(std::move(incoming.group)),
      channels_(std::move(incoming.channels)),
      pictures_(channels_.size()),
      frames_(history) {
  for (size_t place = 0; place < pictures_.size(); ++place) {
    const FrameRecord& record = received_.frames[place].record;
    pictures_[place].report.index = record.number;
    if (!std::ranges::all_of(record.references, [&](int64_t n) { return frames_.contains(n); })) {
      pictures_[place].report.type = FrameType::kLost;
      channels_[place].reset();
      continue;
    }
    frames_[record.number] = std::make_shared<ReferenceFrame>();
    if (record.kind == FrameKind::kKey) decode_key(place, keys);
  }
  history = {frames_.lower_bound(end_ - header.history), frames_.end()};
}

void GroupDecoder::decode_key(size_t place, KeyDecoder& keys) {
  const auto start = std::chrono::steady_clock::now();
  const CodedFrame& coded = received_.frames[place];
  auto& [frame, report] = pictures_[place];
  frame = std::make_shared<Frame>(keys.decode(coded.bytes));
  *frames_.at(report.index) = {
      frame, std::make_shared<EncoderReference>(encoder_reference(*frame, header_))};
  report.bits.key = 8 * coded.bytes.size();
  report.step = h264_step(coded.record.qp, false);
  report.seconds = seconds_since(start);
}

void GroupDecoder::decode_history() {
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

void GroupDecoder::decode_rest() {
  std::vector<size_t> places;
  for (size_t place = 0; place < channels_.size(); ++place) {
    if (channels_[place]) places.push_back(place);
  }
  decode_all(places, true);
  frames_.clear();
}

void GroupDecoder::decode_all(const std::vector<size_t>& places, bool frees_references) {
  std::vector<const FrameRecord*> records;
  records.reserve(places.size());
  for (const size_t place : places) records.push_back(&received_.frames[place].record);
  Schedule schedule(records);
  const auto finish = [&](size_t k) {
    std::vector<size_t> ready = schedule.finish(k);
    for (const int64_t number : records[k]->references) {
      const bool is_shared = number < first_ || is_in_history(number);
      if (frees_references && !is_shared && !schedule.is_needed(number)) {
        frames_.at(number)->encoder_reference.reset();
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
  tbb::task_group tasks;
  const std::function<void(const std::vector<size_t>&)> start = [&](const auto& ready) {
    // A thread takes its newest task first. Going depth first keeps few references alive.
    for (auto k = ready.rbegin(); k != ready.rend(); ++k) {
      tasks.run([&, k = *k] {
        decode_wyner_ziv(places[k]);
        const std::lock_guard lock(mutex);
        start(finish(k));
      });
    }
  };
  start(schedule.first_ready());
  tasks.wait();
}

void GroupDecoder::decide(FrameRecord& record) const {
  record.decisions = options_.decide ? options_.decide(record) : RecordedDecisions();
  if (pacer_ == nullptr) return;
  const RecordedDecisions paced = pacer_->decide(received_.length(), late_);
  record.decisions.quarter_trips = paced.quarter_trips;
  int& bound = record.decisions.max_requests;
  const int asked = bound > 0 ? bound : options_.settings.max_requests;
  if (paced.max_requests > 0 && (asked == 0 || paced.max_requests < asked))
    bound = paced.max_requests;
}

/// The reference that was coded last. What a frame learns from it does not depend on the threads.
int64_t GroupDecoder::parent_of(const FrameRecord& record) const {
  int64_t parent = record.references.front();
  for (const CodedFrame& frame : received_.frames) {
    if (std::ranges::count(record.references, frame.record.number) > 0)
      parent = frame.record.number;
  }
  return parent;
}

void GroupDecoder::decode_wyner_ziv(size_t place) {
  CodedFrame& coded = received_.frames[place];
  FrameRecord& record = coded.record;
  const int64_t number = record.number;
  const bool is_needed =
      is_in_history(number) || std::ranges::any_of(received_.frames, [&](const CodedFrame& other) {
        return std::ranges::count(other.record.references, number) > 0;
      });
  const bool indices_are_needed = is_needed && header_.residual == Residual::kNeighbours;
  if (channels_[place]->takes_any_request()) {
    decide(record);
    if (indices_are_needed) record.decisions.passed_stages = 0;
  }
  if (indices_are_needed && record.decisions.passed_stages != 0) {
    fail<DamageError>("frame {} lacks stages that other frames depend on", number);
  }

  const ReferenceFrame& before = *frames_.at(record.references.front());
  const ReferenceFrame& after = *frames_.at(record.references.back());
  EncoderReference offset =
      frame_offset(blend_of(header_, record), *before.encoder_reference, *after.encoder_reference);
  const auto distance = [&](int64_t to) { return static_cast<int>(std::abs(to - number)); };
  const int64_t parent = parent_of(record);
  const RequestHistory& earlier = frames_.at(parent)->requests;
  FrameTask task = {
      .header = &header_,
      .settings = &options_.settings,
      .revision = &find_revision(options_.settings, header_),
      .observer = options_.observer,
      .record = &record,
      .references = {before.picture.get(), after.picture.get(), distance(record.references.front()),
                     distance(record.references.back()), &before.motion},
      .offset = &offset.bands,
      .before = before.encoder_reference.get(),
      .after = after.encoder_reference.get(),
      .earlier = earlier,
      .budget = {options_.settings.round_trips, received_, record, parent, earlier.trips}};
  std::optional<OutsideGuess> guess;
  if (options_.settings.outside_guess) {
    guess.emplace(options_.guess(record, task.references), header_, number);
    guess->check_replay(*channels_[place]);
    task.guess = &guess->luma();
  }
  DecodedFrame decoded = decode_frame(task, *channels_[place]);
  if (guess) guess->record(decoded);
  if (options_.observer != nullptr) options_.observer->on_indices(task, decoded);
  if (pacer_ != nullptr) pacer_->note(decoded.report);
  channels_[place].reset();
  coded.bytes = std::move(decoded.transcript);
  pictures_[place] = {std::make_shared<Frame>(std::move(decoded.picture)),
                      std::move(decoded.report)};
  if (!is_needed) return;
  *frames_.at(number) = {pictures_[place].frame,
                         std::make_shared<EncoderReference>(encoder_reference(
                             std::move(offset), decoded.indices, decoded.layout, header_.residual)),
                         std::move(decoded.motion), std::move(decoded.requests)};
}

std::vector<Picture> GroupDecoder::take_pictures(const std::vector<size_t>& framing_bits) {
  std::vector<Picture> shown(pictures_.size());
  for (size_t place = 0; place < pictures_.size(); ++place) {
    const FrameRecord& record = received_.frames[place].record;
    pictures_[place].report.bits.framing += framing_bits[place];
    pictures_[place].report.qp = record.qp;
    pictures_[place].report.arrival = arrival_;
    pictures_[place].report.timestamp = record.timestamp;
    shown[record.number - first_] = std::move(pictures_[place]);
  }
  return shown;
}

}  // namespace wzvc
