#pragma once

#include "codec/decoder/frame/frame_report.h"
#include "support/files/output_file.h"

namespace wzvc {

/// Writes the CSV of `wzdec --bit-plane-stats`: a row for each bit plane of each band set of each
/// frame that was decoded from syndromes.
class BitPlaneFile {
 public:
  BitPlaneFile(const std::filesystem::path& path, const std::optional<Recording>& recording);

  void add(const FrameReport& report);
  void close() { file_.close(); }
  void commit() { file_.commit(); }

 private:
  OutputFile file_;
};

/// Adds up the code blocks and passes of each bit plane, and keeps the order of decoding.
std::vector<CodeBlockReport> by_bit_plane(std::span<const CodeBlockReport> code_blocks);

}  // namespace wzvc
