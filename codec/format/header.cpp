#include "codec/format/header.h"

#include <algorithm>
#include <climits>

#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"

namespace wzvc {
namespace {

// One list of fields drives both writing and reading, so the two cannot drift.

template <class Header, class Visitor>
void visit_coding(Header& h, Visitor& visit) {
  visit.number("width", h.video.width, 1, kMaxFrameSide);
  visit.number("height", h.video.height, 1, kMaxFrameSide);
  visit.number("colour", h.video.colour, 0, 1);
  visit.number("frame rate numerator", h.video.rate.numerator, 1, INT_MAX);
  visit.number("frame rate denominator", h.video.rate.denominator, 1, INT_MAX);
  visit.number("aspect numerator", h.video.aspect.numerator, 0, INT_MAX);
  visit.number("aspect denominator", h.video.aspect.denominator, 0, INT_MAX);
  visit.number("sample range", h.video.range, 0, 2);
  visit.number("chroma siting", h.video.siting, 0, 2);
  visit.bytes("preset", h.preset);
  visit.bytes("code", h.code);
  visit.number("domain", h.domain, 0, 1);
  visit.number("quantiser", h.quantiser, 0, 1);
  visit.number("residual", h.residual, 0, 2);
  visit.number("quality", h.quality, 1, 8);
  visit.number("pixel bits", h.pixel_bits, 1, 8);
  visit.number("key QP", h.key_qp, 1, 51);
  visit.number("step ratio", h.step_ratio, 100, 16000);
  visit.number("step growth", h.step_growth, 500, 2000);
  visit.number("rounding", h.rounding, 0, 500);
  visit.number("stages", h.stage_starts, 1, 65535);
  visit.number("longest GOP", h.max_gop, 1, kMaxGop);
  visit.number("feedback", h.feedback, 0, 1);
  visit.bytes("SPS", h.sequence_parameters);
  visit.bytes("PPS", h.picture_parameters);
}

template <class Decoder, class Visitor>
void visit_decoder(Decoder& d, Visitor& visit) {
  visit.bytes("side information", d.side_info);
  visit.number("refine", d.refine, 0, 1);
  visit.bytes("noise model", d.noise_model);
  visit.bytes("source model", d.source_model);
  visit.number("hyper-trellis", d.hyper_trellis, 0, 1);
  visit.number("frame check", d.frame_check, 0, 1);
  visit.number("enhance", d.enhance, 0, 1);
  visit.number("most requests", d.max_requests, 0, 100000);
}

void check_range(const char* name, int64_t value, int low, int high) {
  if (value < low || value > high) {
    fail("the {} is {}, and must be from {} to {}", name, value, low, high);
  }
}

struct FieldWriter {
  Bytes out;

  template <class T>
  void number(const char* name, T value, int low, int high) {
    check_range(name, static_cast<int64_t>(value), low, high);
    put_number(out, static_cast<uint64_t>(value));
  }
  template <class T>
  void bytes(const char* /*name*/, const T& value) {
    put_sized(out, Bytes(value.begin(), value.end()));
  }
};

struct FieldReader {
  ByteReader in;

  template <class T>
  void number(const char* name, T& value, int low, int high) {
    const auto read = static_cast<int64_t>(in.number(INT64_MAX));
    check_range(name, read, low, high);
    value = static_cast<T>(read);
  }
  void bytes(const char* /*name*/, Bytes& value) {
    const ByteSpan read = in.sized();
    value.assign(read.begin(), read.end());
  }
  void bytes(const char* name, std::string& value) {
    const ByteSpan read = in.sized();
    // Names end up in messages on a terminal.
    if (read.size() > 64 || std::ranges::any_of(read, [](int c) { return c <= ' ' || c > '~'; })) {
      fail("the name of the {} is not plain text of at most 64 letters", name);
    }
    value.assign(read.begin(), read.end());
  }
};

}  // namespace

int CodingHeader::gop_limit() const {
  return static_cast<int>(
      std::min<int64_t>(kMaxGop, kMaxGopPixels / (int64_t{padded_width()} * padded_height())));
}

uint64_t CodingHeader::max_group_size() const {
  return (uint64_t{16} * padded_width() * padded_height() + 65536) * max_gop;
}

void check_limits(const CodingHeader& header) {
  FieldWriter ranges;
  visit_coding(header, ranges);
  const VideoFormat& video = header.video;
  if (video.width * video.height > kMaxFramePixels) {
    fail("a frame of {}x{} is over the limit of {} pixels; scale the video down", video.width,
         video.height, kMaxFramePixels);
  }
  if (header.max_gop > header.gop_limit()) {
    fail("a GOP of {} is over the limit of {} frames at {}x{}; use a shorter --gop", header.max_gop,
         header.gop_limit(), video.width, video.height);
  }
  if (header.stage_starts % 2 == 0) fail("the first stage must start at band 0");
  find_code(header.code);
}

Bytes write_header(const FileHeader& header) {
  FieldWriter writer;
  visit_coding(header.coding, writer);
  if (header.decoder) {
    put_number(writer.out, kDecoderRevision);
    visit_decoder(*header.decoder, writer);
  }
  return writer.out;
}

FileHeader read_header(ByteSpan bytes, bool received_stream) {
  FieldReader reader{ByteReader(bytes, "the header")};
  FileHeader header;
  visit_coding(header.coding, reader);
  check_limits(header.coding);
  if (received_stream) {
    const uint64_t revision = reader.in.number(INT_MAX);
    if (revision != kDecoderRevision) {
      fail("it was received by decoder revision {}, and this is revision {}; use a newer wzvc",
           revision, kDecoderRevision);
    }
    visit_decoder(header.decoder.emplace(), reader);
  }
  if (!reader.in.rest().empty()) fail("the header has fields that this version does not know");
  return header;
}

}  // namespace wzvc
