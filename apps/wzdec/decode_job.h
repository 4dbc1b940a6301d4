#pragma once

#include <string>

#include "codec/decoder/sequence_decoder.h"
#include "evaluation/training/training_samples.h"

namespace wzvc {

/// Paths are empty where the user asked for no such file.
struct DecodeJob {
  std::string output;
  std::string stream;
  std::string keys;
  std::string stats;
  std::string reference;
  std::string reference_format;  // Its pixel format, if it is raw.
  std::string inspect;
  std::string samples;
  std::optional<SampleWriter::Task> samples_of;
  DecodeOptions options;
};

/// Refuses outputs that cannot or must not be written, before an encoder is troubled. Leaves
/// nothing.
void check_files(const DecodeJob& job);

/// Returns the exit code. `channel` comes from make_stoppable().
int run_job(const DecodeJob& job, FeedbackChannel& channel);

}  // namespace wzvc
