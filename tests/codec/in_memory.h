#pragma once

#include <cmath>
#include <string>
#include <vector>

#include "codec/channel/file_channel.h"
#include "codec/decoder/sequence_decoder.h"
#include "codec/encoder/sequence_encoder.h"
#include "sequences/scene.h"

/// The whole codec, from frames in memory to frames in memory.
namespace wzvc {

using Video = std::vector<Frame>;
using Assignments = std::vector<std::string>;

inline Video scene(int width, int height, int frames, bool colour = true) {
  Video video;
  video.reserve(frames);
  for (int index = 0; index < frames; ++index)
    video.push_back(scene_frame(width, height, index, colour));
  return video;
}

inline VideoFormat format_of(const Video& video) {
  return {video[0].luma().width, video[0].luma().height, video[0].planes.size() > 1};
}

inline ContainerWriter::Sink append_to(Bytes& bytes) {
  return [&bytes](ByteSpan more) { bytes.insert(bytes.end(), more.begin(), more.end()); };
}

inline Settings settings_of(const std::string& preset, const Assignments& changes) {
  return load_preset(preset, [&](Settings& settings) {
    for (const std::string& change : changes) apply_assignment(settings, Side::kEncoder, change);
  });
}

inline Bytes encode(const Video& video, const std::string& preset, const Assignments& changes = {},
                    int threads = 1) {
  Bytes buffer;
  std::optional<ContainerWriter> writer;
  SequenceEncoder encoder(settings_of(preset, changes), format_of(video), threads,
                          [&](const MiniGop& mini_gop) { writer->write(mini_gop); });
  writer.emplace(encoder.header(), append_to(buffer));
  for (const Frame& frame : video) encoder.push(frame);
  encoder.finish();
  writer->finish();
  return buffer;
}

inline ContainerReader reader_of(const Bytes& file) {
  return {memory_source(file), "the file"};
}

inline std::vector<MiniGop> mini_gops_of(const Bytes& file) {
  std::vector<MiniGop> mini_gops;
  ContainerReader reader = reader_of(file);
  while (auto mini_gop = reader.next()) mini_gops.push_back(std::move(*mini_gop));
  return mini_gops;
}

inline Bytes file_of(const FileHeader& header, const std::vector<MiniGop>& mini_gops) {
  Bytes file;
  ContainerWriter writer(header, append_to(file));
  for (const MiniGop& mini_gop : mini_gops) writer.write(mini_gop);
  writer.finish();
  return file;
}

struct Decoded {
  Video video;
  std::vector<FrameReport> reports;
  Bytes stream;
  DecodeSummary summary;
};

inline Decoded decode(FeedbackChannel& channel, const Assignments& changes = {},
                      DecodeOptions options = {}) {
  options.settings = choose_settings(channel.header(), [&](Settings& settings) {
    for (const std::string& change : changes) apply_assignment(settings, Side::kDecoder, change);
  });
  Decoded result;
  ContainerWriter stream(received_header(channel.header(), options.settings),
                         append_to(result.stream));
  result.summary = decode_sequence(channel, options,
                                   {[&](const Frame& frame, const FrameReport& report) {
                                      result.video.push_back(frame);
                                      result.reports.push_back(report);
                                    },
                                    [&](const MiniGop& mini_gop) { stream.write(mini_gop); }});
  stream.finish();
  return result;
}

inline Decoded decode(const Bytes& file, const Assignments& changes = {},
                      const DecodeOptions& options = {}) {
  return decode(*open_memory_channel(file), changes, options);
}

/// A letter for each frame: K for key, w for Wyner-Ziv, L for lost, d for dropped.
inline std::string types_of(const Decoded& decoded) {
  std::string types;
  for (const FrameReport& report : decoded.reports) types += "KwLd"[static_cast<int>(report.type)];
  return types;
}

inline DecodeOptions with_threads(int threads) {
  DecodeOptions options;
  options.threads = threads;
  return options;
}

inline double psnr_of(const Plane& a, const Plane& b) {
  double error = 1e-9;
  for (size_t i = 0; i < a.size(); ++i) error += std::pow(a.values[i] - b.values[i], 2);
  return 10 * std::log10(255.0 * 255 * static_cast<double>(a.size()) / error);
}

}  // namespace wzvc
