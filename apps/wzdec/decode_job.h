#pragma once

#include <string>

#include "apps/common/link_options.h"
#include "training/networks/sample_writer.h"
#include "wzvc/decoder_end.h"

namespace wzvc {

/// Paths are empty where the user asked for no such file.
struct DecodeJob {
  std::string input;  // A file, or else
  LinkOptions link;   // a link to an encoder.
  std::string output;
  std::string stream;
  std::string keys;
  std::string stats;
  std::string bit_plane_stats;
  std::string reference;
  std::string reference_format;  // Its pixel format, if it is raw.
  std::string reference_stride;
  std::vector<std::string> views;
  std::string inspect;
  std::string samples;
  std::optional<SampleWriter::Task> samples_of;
  double segment = 0;  // In seconds; 0 for one stream.
  double start = 0;    // In seconds.
  int64_t frames = 0;  // 0 for all.
  DecoderSetup setup = {.threads = DecoderSetup::kEveryCore};
  std::function<void(Settings&)> override_settings;
};

/// Whether the input is a link or a pipe, which cannot be read again.
bool is_recording(const DecodeJob& job);

/// Whether no output needs the pictures.
bool saves_only_stream(const DecodeJob& job);

/// Refuses outputs that cannot or must not be written, before connecting to an encoder. Leaves no
/// file behind.
void check_files(const DecodeJob& job);

/// Returns the exit code.
int run_job(const DecodeJob& job);

}  // namespace wzvc
