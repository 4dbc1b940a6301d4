#pragma once

#include <mutex>

#include "codec/decoder/request_pacer.h"
#include "codec/frame/initial_bits.h"

namespace wzvc {

/// What a pacer needs of the link.
class PacedLink {
 public:
  virtual ~PacedLink() = default;

  /// A running mean, in seconds.
  virtual double round_trip() = 0;
  virtual void instruct(const RateInstruction& instruction) = 0;
  /// See InitialRates.
  virtual void report_ideal_lengths(int64_t frame, ByteSpan classes) = 0;
};

struct PacerSetup {
  double latency = 0;           // In seconds; 0 if the decoder only has to keep up.
  bool limits_requests = true;  // False if the user has chosen the round trips.
  bool frames_overlap = true;   // Whether the frames of a temporal layer wait side by side.
  /// Whether each frame ends with a request for its other bands, entropy coded.
  bool takes_low_bands_only = false;
  bool takes_initial_bits = true;
};

/// Gives each frame as many round trips as there is time for, from what the last frames took, and
/// tells the encoder what to send unasked. docs/how-it-works/round-trips.md has the reasoning. Any
/// thread may call it.
class LinkPacer : public RequestPacer {
 public:
  LinkPacer(const FileHeader& header, const PacerSetup& setup, PacedLink& link);

  RecordedDecisions decide(const FrameRecord& record, int length, double late) override;
  bool wants_code_blocks(const FrameRecord& record, const FrameReport& report) override;
  void note(const FrameRecord& record, const FrameReport& report) override;

 private:
  // These count round trips for a frame of the latest mini-GOP.
  /// As many as keep up with the video.
  double mean_trips() const;
  /// As many as are over before the deadline of a frame that has waited `late` seconds.
  double most_trips(double late) const;

  int steps() const;
  double work() const { return syndrome_work_.value_or(0); }
  double trip_seconds() const;
  /// The time that a frame has for its work and its round trips, if it has not waited.
  double time_to_deadline() const;
  bool is_local() const;
  /// How many bits a round trip is worth.
  double lambda() const;
  RateInstruction instruction() const;

  PacerSetup setup_;
  PacedLink* link_;
  double period_;
  bool is_low_delay_;
  bool has_feedback_;
  bool has_deadlines_;
  bool may_skip_model_;
  std::mutex mutex_;
  double round_trip_ = 0;
  // Of the latest mini-GOP.
  int length_ = 1;
  double late_ = 0;
  double overdue_ = 0;  // The part of `late_` that counts against its deadline.
  /// When frame 0 would have begun, if the video had kept its own pace.
  std::optional<Time> start_;
  // Running means.
  std::optional<double> syndrome_work_;  // In seconds, for a frame decoded from syndromes,
  std::optional<double> entropy_work_;   // and for one that is entropy coded.
  std::optional<double> frame_bits_;
  int64_t last_reported_ = INT32_MIN;  // The last frame whose ideal lengths the encoder was told.
  int64_t last_with_syndromes_ = 0;
  /// Corrects the logarithm of lambda, until the frames take the round trips that they can have.
  double lambda_correction_ = 0;
};

}  // namespace wzvc
