#pragma once

#include <functional>
#include <optional>
#include <string>

#include "codec/format/header.h"
#include "codec/format/mini_gop.h"

/// The framing that buffers and received streams share: a signature, then chunks, each with a
/// length and a CRC-32. docs/reference/file-formats.md has the details.
namespace wzvc {

/// For each frame of a mini-GOP, the bits that a file spends on it beyond its own bytes. What the
/// whole mini-GOP shares goes to the first.
std::vector<size_t> framing_bits(const FileHeader& header, const MiniGop& mini_gop);

/// What ContainerWriter::finish() writes after so many frames.
Bytes end_mark(int64_t frames);

class ContainerWriter {
 public:
  using Sink = std::function<void(ByteSpan)>;

  /// Writes the start of a received stream if the header names a decoder, and else of a buffer.
  ContainerWriter(const FileHeader& header, Sink sink);

  void write(const MiniGop& mini_gop);
  /// Writes the mark that tells a whole file from a cut one.
  void finish();
  /// Bytes written so far.
  uint64_t size() const { return size_; }

 private:
  void write_chunk(ByteSpan payload);

  FileHeader header_;
  Sink sink_;
  Bytes payload_;
  int64_t frames_ = 0;
  uint64_t size_ = 0;
};

class ContainerReader {
 public:
  /// Fills the front of the span and returns how much; 0 only at the end.
  using Source = std::function<size_t(std::span<uint8_t>)>;

  /// Reads the header. `name` is for errors.
  ContainerReader(Source source, std::string name);

  const FileHeader& header() const { return header_; }
  /// Nothing after the last mini-GOP. Throws DamageError if the file is cut or damaged here.
  std::optional<MiniGop> next();
  /// After a DamageError: moves to the next intact key frame's mini-GOP, and returns how many
  /// frames lie between. Nothing if there is none.
  std::optional<int64_t> skip_damage();
  /// Call it after moving the source to `position`. A mini-GOP that starts there has this many
  /// frames before it.
  void jump_to(uint64_t position, int64_t frames);
  /// After a jump into the unknown: moves to a mini-GOP with a key frame that starts before `end`,
  /// and learns its frame numbers. Returns it without consuming it.
  std::optional<MiniGop> find_key_frame(uint64_t end);
  /// Bytes consumed so far.
  uint64_t position() const { return position_; }

 private:
  struct Chunk {
    ByteSpan payload;
    size_t size;  // With its length and check.
    size_t ahead;
  };

  bool fill(size_t count);
  ByteSpan window() const { return ByteSpan(buffer_).subspan(start_); }
  void consume(size_t count);
  /// The chunk that starts this many bytes ahead.
  std::optional<Chunk> peek_chunk(size_t ahead = 0);
  uint32_t frame_number_in_check(const Chunk& chunk) const;
  void read_signature();

  Source source_;
  std::string name_;
  FileHeader header_;
  Bytes buffer_;
  size_t start_ = 0;
  uint64_t position_ = 0;
  uint64_t max_chunk_ = kMaxHeaderSize;  // Until the header tells the size of a frame.
  int64_t frames_ = 0;
  uint64_t refused_ = 0;  // Where next() last began to read a mini-GOP.
  bool at_end_ = false;   // The source has no more.
  bool ran_out_ = false;  // The last chunk looked at runs past the end.
};

}  // namespace wzvc
