#pragma once

#include <vector>

#include "codec/format/frame_record.h"

namespace wzvc {

struct CodedFrame {
  FrameRecord record;
  /// Of a key frame: its H.264 IDR slices, with a start code before each but the first. Of a
  /// Wyner-Ziv frame: a StoredFrame in a buffer, and the bits that arrived in a received stream.
  Bytes bytes = {};

  // Only in the encoder's memory.
  int nonzero_indices = 0;     // Counted if it keeps to a bit rate.
  Bytes initial_classes = {};  // For FrameRecord::has_initial_bits.
};

/// What files and links carry under one checksum: frames that follow each other on the screen, in
/// coding order. Each refers only to frames before it here, or to the header's `history`.
struct MiniGop {
  std::vector<CodedFrame> frames;

  int length() const { return static_cast<int>(frames.size()); }
  int64_t first_number() const;
  std::vector<FrameRecord> records() const;
  /// Whether it is one key frame, with which a file can start.
  bool is_lone_key() const { return length() == 1 && frames[0].record.kind == FrameKind::kKey; }
  /// Adds `offset` to the number of each frame and reference.
  void renumber(int64_t offset);
};

/// Appends the mini-GOP. Returns, for each frame, the bits that its record and its length took.
std::vector<size_t> write_mini_gop(const FileHeader& header, const MiniGop& mini_gop, Bytes& out);
/// `first` is the number of frames before it. Throws DamageError.
MiniGop read_mini_gop(const FileHeader& header, ByteSpan bytes, int64_t first);
/// Whether `bytes` has the shape of a mini-GOP with a key frame, at which decoding can go on after
/// damage.
bool looks_like_entry_point(const FileHeader& header, ByteSpan bytes);

}  // namespace wzvc
