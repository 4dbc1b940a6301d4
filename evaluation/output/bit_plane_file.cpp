#include "evaluation/output/bit_plane_file.h"

#include <algorithm>

namespace wzvc {

std::vector<CodeBlockReport> by_bit_plane(std::span<const CodeBlockReport> code_blocks) {
  std::vector<CodeBlockReport> rows;
  for (const CodeBlockReport& code_block : code_blocks) {
    const auto row = std::ranges::find_if(rows, [&](const CodeBlockReport& other) {
      return other.plane == code_block.plane && other.band == code_block.band &&
             other.bit_plane == code_block.bit_plane;
    });
    if (row == rows.end()) {
      rows.push_back(code_block);
      continue;
    }
    row->syndrome_bits += code_block.syndrome_bits;
    row->check_bits += code_block.check_bits;
    row->ideal_bits += code_block.ideal_bits;
    row->requests += code_block.requests;
  }
  return rows;
}

BitPlaneFile::BitPlaneFile(const std::filesystem::path& path,
                           const std::optional<Recording>& recording)
    : file_(path, recording) {
  file_.write("frame,plane,band,bit_plane,syndrome_bits,ideal_bits,requests,check_bits\n");
}

void BitPlaneFile::add(const FrameReport& report) {
  for (const CodeBlockReport& row : by_bit_plane(report.code_block_reports)) {
    file_.write(fmt::format("{},{},{},{},{},{:.2f},{},{}\n", report.display_number, row.plane,
                            row.band, row.bit_plane, row.syndrome_bits, row.ideal_bits,
                            row.requests, row.check_bits));
  }
  file_.flush();
}

}  // namespace wzvc
