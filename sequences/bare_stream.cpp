#include "sequences/bare_stream.h"

#include <algorithm>
#include <cstdint>
#include <utility>

namespace wzvc {
namespace {

using namespace std::string_view_literals;

constexpr size_t kNowhere = std::string_view::npos;
constexpr std::string_view kStartCode = "\0\0\1"sv;
constexpr std::string_view kStartOfImage = "\xff\xd8\xff";
constexpr std::string_view kEndOfImage = "\xff\xd9";

/// -1 past the end.
int byte_at(std::string_view bytes, size_t at) {
  return at < bytes.size() ? static_cast<uint8_t>(bytes[at]) : -1;
}

/// Whether the lengths of JPEG's segments lead from the start of an image, by way of a frame
/// header, to a scan.
bool starts_with_jpeg(std::string_view bytes) {
  constexpr int kMostSegments = 64;
  bool frame_header = false;
  size_t at = 2;
  for (int segment = 0; segment < kMostSegments && at + 3 < bytes.size(); ++segment) {
    const int marker = byte_at(bytes, at + 1);
    if (byte_at(bytes, at) != 0xff || marker < 0xc0) return false;
    if (marker == 0xda) return frame_header;
    frame_header = frame_header || marker <= 0xc3;
    at += marker == 0xff ? 1 : 2 + (byte_at(bytes, at + 2) << 8 | byte_at(bytes, at + 3));
  }
  return false;
}

/// Many kinds of file hold a JPEG picture, but only in a stream does another end just before it.
/// Between the two may lie padding, or the part header of HTTP.
bool follows_jpeg(std::string_view before) {
  constexpr size_t kMostHeaderBytes = 256;
  before = before.substr(0, before.find_last_not_of('\0') + 1);
  return before.substr(before.size() - std::min(before.size(), kMostHeaderBytes))
             .find(kEndOfImage) != kNowhere;
}

std::optional<StreamStart> find_jpeg(std::string_view bytes) {
  for (size_t at = bytes.find(kStartOfImage); at != kNowhere;
       at = bytes.find(kStartOfImage, at + 1)) {
    if (starts_with_jpeg(bytes.substr(at)) && (at == 0 || follows_jpeg(bytes.substr(0, at))))
      return StreamStart{at, "mjpeg"};
  }
  return {};
}

/// The demuxer for a stream that goes on with these parameter sets, or null.
const char* demuxer_for(std::string_view unit) {
  constexpr size_t kMostParameterBytes = 1024;
  const size_t end = unit.substr(0, kMostParameterBytes).find(kStartCode);
  if (end == kNowhere || end < 4) return nullptr;
  const std::string_view next = unit.substr(end + kStartCode.size());
  // H.264's SPS and PPS, or HEVC's VPS and SPS.
  if ((byte_at(unit, 0) & 0x9f) == 7 && (byte_at(next, 0) & 0x9f) == 8) return "h264";
  if (unit.starts_with("\x40\x01") && next.starts_with("\x42\x01")) return "hevc";
  return nullptr;
}

struct AnnexB {
  std::optional<StreamStart> start;
  int units = 0;  // Before the start. 0 also if the bytes break the rules of Annex B.
};

AnnexB scan_annex_b(std::string_view bytes) {
  AnnexB found;
  for (size_t at = bytes.find("\0\0"sv); at != kNowhere; at = bytes.find("\0\0"sv, at)) {
    const size_t end = bytes.find_first_not_of('\0', at);
    if (end == kNowhere) break;
    const int code = byte_at(bytes, end);
    if (code == 1) {
      if (byte_at(bytes, end + 1) >= 0x80) return {};
      if (const char* demuxer = demuxer_for(bytes.substr(end + 1))) {
        found.start = {at, demuxer};
        break;
      }
      ++found.units;
    } else if (code == 2 || end - at > 2) {
      return {};  // Emulation prevention rules these out.
    }
    at = end;
  }
  return found;
}

/// Samples of 10 or 12 bits can spell start codes too, but their high bytes are all small.
bool uses_high_bytes(std::string_view bytes) {
  for (size_t at = 1; at < bytes.size(); at += 2) {
    if (byte_at(bytes, at) >= 0x80) return true;
  }
  return false;
}

}  // namespace

std::optional<StreamStart> find_stream_start(std::string_view bytes) {
  if (const auto start = find_jpeg(bytes)) return start;
  return scan_annex_b(bytes).start;
}

std::string_view peek_further(InputFile& input, size_t seen, size_t most) {
  return input.peek_some(std::min(seen + seen / 8 + 1, most),
                         std::min(std::max(2 * seen, kFirstProbeBytes), most));
}

bool is_bare_stream(InputFile& input, size_t count) {
  if (count == 0) return false;
  for (size_t seen = 0;;) {
    const std::string_view bytes =
        peek_further(input, seen, seen < count ? count : kMaxLeadInBytes);
    if (bytes.size() == std::exchange(seen, bytes.size())) return false;
    if (find_stream_start(bytes)) return true;
    if (seen < count) continue;
    const bool between_key_frames = scan_annex_b(bytes).units > 0 && uses_high_bytes(bytes);
    if (!between_key_frames) return false;
  }
}

}  // namespace wzvc
