#include "apps/wzdec/outputs.h"

#include "apps/common/link_summary.h"
#include "apps/common/program.h"
#include "apps/common/recording.h"
#include "codec/decoder/decoder_settings.h"
#include "codec/decoder/frame/key_decoder.h"
#include "evaluation/metrics/picture_quality.h"
#include "sequences/video_recording.h"

namespace wzvc {

Outputs::Outputs(const DecodeJob& job, const FileHeader& header, const DecoderSettings& settings,
                 Receipt& receipt)
    : video_(header.coding.video),
      feedback_(header.coding.feedback),
      input_is_transmission_(header.decoder || !feedback_),
      is_recording_(is_recording(job)),
      is_excerpt_(job.start > 0 || job.frames > 0),
      only_copies_(saves_only_stream(job) && !feedback_),
      video_outputs_(int{!job.output.empty()} + int{!job.stream.empty()} + int{!job.keys.empty()}),
      // Statistics are not worth the loss of a video.
      on_stats_failure_(video_outputs_ > 0 ? OnFailure::kGoOn : OnFailure::kStop),
      receipt_(&receipt),
      timeline_(video_.rate),
      key_parameters_(annex_b_parameters(header.coding)) {
  const std::optional<Recording> recording = recording_if(is_recording_);
  if (!job.reference.empty()) reference_.emplace(job, video_).check_format(video_);
  if (!job.output.empty()) pictures_ = create_video(job.output, video_, log_warning, recording);
  if (!job.bit_plane_stats.empty()) bit_planes_.emplace(job.bit_plane_stats, recording);
  if (!job.stats.empty())
    stats_.emplace(job.stats, delay_frames(settings, header.coding), recording);
  if (!job.samples.empty()) {
    samples_.emplace(job.samples, find_revision(settings, header.coding),
                     Reference(job, video_).rest(), job.samples_of);
  }
  if (!job.inspect.empty()) inspector_.emplace(job.inspect);
  if (!job.keys.empty()) keys_.emplace(job.keys, recording).write(key_parameters_);
  stream_.emplace(received_header(header, settings), job.stream, job.segment, recording,
                  [this](const auto& write) { attempt(stream_ ? stream_->frames() : 0, write); });
}

void Outputs::resume(const FileHeader& header, const DecoderSettings& settings) {
  const FileHeader received = received_header(header, settings);
  if (header.coding.video != video_ || header.coding.feedback != feedback_ ||
      !stream_->can_resume(received) ||
      (keys_ && annex_b_parameters(header.coding) != key_parameters_) || inspector_ || samples_) {
    fail<ChangedVideo>(
        "its video or its settings are not those of the open files; start wzdec again to take it");
  }
  if (reference_)
    log_warning("the reference no longer runs in step, so the later frames are not measured");
  reference_.reset();
  const int64_t time = timeline_.resume(frames());
  stream_->resume(received, std::llround(1e-6 * static_cast<double>(time) * video_.rate.value()),
                  time);
}

DecoderObserver* Outputs::observer() {
  if (inspector_) return &*inspector_;
  return samples_ ? &*samples_ : nullptr;
}

void Outputs::add_mini_gop(const MiniGop& mini_gop) {
  const int64_t before = stream_->frames();
  // The stream of an excerpt could not be decoded, and is not made.
  if (!is_excerpt_) stream_->write(mini_gop);
  for (const CodedFrame& frame : mini_gop.frames) {
    if (only_copies_) {
      copied_frames_ += 1 + frame.record.dropped_before;
      timeline_.note_activity();
    }
    if (!keys_ || frame.record.kind != FrameKind::kKey) continue;
    attempt(before, [&] {
      keys_->write(annex_b(frame.bytes));
      keys_->flush();
    });
  }
}

void Outputs::write_picture(const Frame& frame, const FrameReport& report, int64_t time) {
  if (frames_ == 0 && report.wall_clock) pictures_->set_wall_clock(*report.wall_clock);
  if (report.type == PictureType::kDropped && pictures_->has_clock() && frames_ > 0) return;
  Frame stamped = frame;
  stamped.timestamp = time;
  attempt(frames_, [&] { pictures_->write(stamped); });
}

void Outputs::add_frame(const Frame& frame, FrameReport report) {
  const int64_t time = timeline_.note(report);
  report.wall_clock = timeline_.wall_clock();
  report.display_number = is_excerpt_ ? report.place : frames_;
  const bool is_dropped = report.type == PictureType::kDropped;
  if (pictures_) write_picture(frame, report, time);
  if (bit_planes_)
    attempt(
        frames_, [&] { bit_planes_->add(report); }, on_stats_failure_);
  std::optional<FrameQuality> quality;
  if (const Frame* original = original_of(report)) {
    quality = measure_quality(*original, frame, report);
    ++measured_;
    psnr_sum_ += psnr(quality->errors[0]);
  }
  if (stats_ && !has_kept_nothing())
    attempt(
        frames_, [&] { stats_->add(report, quality); }, on_stats_failure_);
  const auto draw = [&] { inspector_->write(frame, report); };
  // The inspector's memory would grow with every frame that it does not draw.
  if (inspector_ && !is_dropped && !has_failed() && !attempt(0, draw, OnFailure::kGoOn)) stop();
  if (report.arrival) delays_.add(seconds_since(*report.arrival));
  ++frames_;
  frame_bits_ += report.bits.total();
  dequantised_frames_ += report.skips_model ? 1 : 0;
  dropped_frames_ += is_dropped ? 1 : 0;
  lost_frames_ += report.type == PictureType::kLost ? 1 : 0;
  wz_frames_ += report.type == PictureType::kWynerZiv ? 1 : 0;
  round_trips_ += report.requests;
  code_blocks_ += report.code_blocks;
  failed_code_blocks_ += report.failed_code_blocks;
}

void Outputs::count_damaged_input(uint64_t bytes) {
  if (input_is_transmission_ && lost_frames_ > 0) input_bytes_ = bytes;
}

void Outputs::commit(bool whole) {
  // All are on the disk before any takes its name, so a failure changes none.
  if (pictures_) attempt(frames_, [&] { pictures_->close(); });
  stream_->close(whole);
  if (bit_planes_)
    attempt(
        frames_, [&] { bit_planes_->close(); }, on_stats_failure_);
  if (keys_) attempt(stream_->frames(), [&] { keys_->close(); });
  if (samples_ && !attempt(
                      0, [&] { samples_->close(); }, OnFailure::kGoOn))
    samples_.reset();
  const auto close_stats = [&] {
    stats_->close(video_, received_bytes(), is_excerpt_ ? 0 : stream_->header_bytes(),
                  is_excerpt_ ? 0 : stream_->trailer_bytes());
  };
  if (stats_) attempt(frames_, close_stats, on_stats_failure_);
  if (pictures_) pictures_->commit();
  stream_->commit();
  if (bit_planes_) bit_planes_->commit();
  if (keys_) keys_->commit();
  if (samples_) samples_->commit();
  if (stats_) stats_->commit();
}

void Outputs::check_reference_length() {
  if (reference_ && !is_excerpt_) reference_->check_end();
}

std::string Outputs::summary(double seconds) const {
  // What the lost frames of a buffer would have cost is not known.
  const int64_t counted = input_bytes_ ? frames() : frames() - lost_frames_;
  const double duration = static_cast<double>(counted) / video_.rate.value();
  std::string text =
      fmt::format("{} frames in {:.2f} s; received {} bytes, {:.2f} kbit/s", frames(), seconds,
                  received_bytes(), static_cast<double>(received_bytes()) * 8 / duration / 1000);
  if (counted < frames()) text += fmt::format(" over the {} frames that were decoded", counted);
  if (measured_ > 0)
    text += fmt::format("; luma PSNR {:.2f} dB", psnr_sum_ / static_cast<double>(measured_));
  if (only_copies_) return text + "; saved without decoding";
  if (!feedback_ && code_blocks_ > 0)
    text += fmt::format("; {} of {} code blocks failed and were concealed", failed_code_blocks_,
                        code_blocks_);
  if (delays_.count() > 0)
    text += "; " +
            describe_link(round_trips_, wz_frames_, dropped_frames_, delays_, "arrival to output");
  if (dequantised_frames_ > 0)
    text += fmt::format("; {} of the frames had no time for the model and were only dequantised",
                        dequantised_frames_);
  return text;
}

/// A file can be decoded again with the right reference. A recording cannot, so it goes on.
const Frame* Outputs::original_of(const FrameReport& report) {
  try {
    const Frame* original = nullptr;
    for (; reference_ && references_read_ <= report.display_number; ++references_read_)
      original = reference_->next();
    return original;
  } catch (const Error& error) {
    if (!is_recording_) throw;
    log_error(fmt::format("{}. The later frames are kept, but not measured.", error.what()));
    is_partial_ = true;
    reference_.reset();
    return nullptr;
  }
}

bool Outputs::attempt(int64_t frames, const std::function<void()>& write, OnFailure on_failure) {
  try {
    write();
    return true;
  } catch (const ReaderGone& gone) {
    log_warning(gone.what());
    on_failure = OnFailure::kStop;
  } catch (const Error& error) {
    if (!is_recording_) throw;
    if (on_failure == OnFailure::kStop) has_cut_recording_ = true;
    if (frames == 0 && on_failure == OnFailure::kStop) ++failed_starts_;
    log_error(frames == 0 ? error.what()
                          : fmt::format("{}. It keeps the first {} frames.", error.what(), frames));
  }
  is_partial_ = true;
  if (on_failure == OnFailure::kStop) stop();
  return false;
}

void Outputs::stop() {
  receipt_->is_withheld = true;
  request_stop();
}

}  // namespace wzvc
