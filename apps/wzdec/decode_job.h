#pragma once

#include <string>

#include "evaluation/training/training_samples.h"
#include "wzvc/decoder_end.h"

namespace wzvc {

/// Paths are empty where the user asked for no such file.
struct DecodeJob {
  std::string input;    // A file, or else
  std::string connect;  // an encoder's address.
  std::string output;
  std::string stream;
  std::string keys;
  std::string stats;
  std::string reference;
  std::string reference_format;  // Its pixel format, if it is raw.
  std::string inspect;
  std::string samples;
  std::optional<SampleWriter::Task> samples_of;
  DecoderSetup setup = {.threads = DecoderSetup::kEveryCore};
  std::function<void(Settings&)> override_settings;
};

/// Refuses outputs that cannot or must not be written, before an encoder is troubled. Leaves
/// nothing.
void check_files(const DecodeJob& job);

/// Returns the exit code.
int run_job(const DecodeJob& job);

}  // namespace wzvc
