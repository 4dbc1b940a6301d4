#include "codec/format/header.h"

#include <algorithm>
#include <array>
#include <climits>

#include "codec/format/header_fields.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "support/error.h"

namespace wzvc {
namespace {

constexpr size_t kMaxBandGroupings = 16;
constexpr uint64_t kMostStages = INT64_MAX;
constexpr int kMaxHistory = 16;
constexpr int kRevisionField = 53;

// One list of fields drives both writing and reading, so the two cannot drift. The numbers are
// part of format 2. Even ones mark fields that decoding can do without.

template <class Header, class Visitor>
void visit_coding(Header& h, Visitor& visit) {
  visit.number(1, "width", h.video.width, 1, kMaxFrameSide);
  visit.number(3, "height", h.video.height, 1, kMaxFrameSide);
  visit.number(5, "colour", h.video.colour, 0, 1);
  visit.number(2, "frame rate numerator", h.video.rate.numerator, 1, INT_MAX);
  visit.number(4, "frame rate denominator", h.video.rate.denominator, 1, INT_MAX);
  visit.number(6, "aspect numerator", h.video.aspect.numerator, 0, INT_MAX);
  visit.number(8, "aspect denominator", h.video.aspect.denominator, 0, INT_MAX);
  visit.number(10, "sample range", h.video.range, 0, 2);
  visit.number(12, "chroma siting", h.video.siting, 0, 2);
  visit.number(14, "colour primaries", h.video.colours.primaries, 0, 255);
  visit.number(16, "transfer function", h.video.colours.transfer, 0, 255);
  visit.number(18, "colour matrix", h.video.colours.matrix, 0, 255);
  visit.bytes(7, "preset", h.preset);
  visit.bytes(9, "code", h.code);
  visit.number(11, "domain", h.domain, 0, 2);
  visit.number(13, "quantiser", h.quantiser, 0, 1);
  visit.number(15, "residual", h.residual, 0, 2);
  visit.number(17, "quality", h.quality, 1, 8);
  visit.number(19, "pixel bits", h.pixel_bits, 1, 8);
  visit.number(21, "key QP", h.key_qp, 1, 51);
  visit.number(23, "step ratio", h.step_ratio, 100, 16000);
  visit.number(25, "step growth", h.step_growth, 500, 2000);
  visit.number(27, "rounding", h.rounding, 0, 500);
  visit.bytes(29, "band groupings", h.band_groupings);
  visit.number(31, "longest GOP", h.max_gop, 1, kMaxGop);
  visit.number(33, "feedback", h.feedback, 0, 1);
  visit.bytes(35, "SPS", h.sequence_parameters);
  visit.bytes(37, "PPS", h.picture_parameters);
  visit.number(39, "forward step ratio", h.forward_step_ratio, 100, 16000);
  visit.number(41, "chroma step ratio", h.chroma_step_ratio, 100, 16000);
  visit.number(43, "use of P frames", h.p_frames, 0, 1);
  visit.number(45, "code of frame headers", h.compact_frame_headers, 0, 1);
  visit.number(49, "agreement", h.agreement, 0, 16000);
  visit.number(51, "arithmetic of the references", h.integer_references, 0, 1);
  visit.number(77, "use of mixed coding", h.mixed_coding, 0, 1);
  visit.bytes(79, "step cascade", h.step_cascade);
  visit.bytes(81, "luma matrix", h.luma_matrix);
  visit.bytes(83, "chroma matrix", h.chroma_matrix);
  visit.number(47, "history", h.history, 1, kMaxHistory);
}

template <class Header, class Visitor>
void visit_decoder(Header& h, Visitor& visit) {
  auto& d = *h.decoder;
  visit.number(kRevisionField, "decoder revision", d.revision, 1, INT_MAX);
  visit.number(55, "hash of the weights", h.weights_hash, 0, UINT32_MAX);
  visit.number(57, "decoder's effort", d.effort, 0, 1);
  visit.bytes(59, "side information", d.side_info);
  visit.number(61, "refine", d.refine, 0, 1);
  visit.bytes(63, "noise model", d.noise_model);
  visit.bytes(65, "source model", d.source_model);
  visit.number(67, "hyper-trellis", d.hyper_trellis, 0, 1);
  visit.number(69, "frame check", d.frame_check, 0, 1);
  visit.number(20, "enhance", d.enhance, 0, 1);
  visit.number(71, "most requests", d.max_requests, 0, 100000);
  visit.number(73, "mean round trips", d.round_trips, 0, 100000);
  visit.number(75, "use of external side information", d.external_side_info, 0, 1);
  visit.number(85, "use of an external noise model", d.external_noise_model, 0, 1);
  visit.number(87, "number of other views", d.views, 0, kMaxViews);
}

// Format 1 has these fields in this order, and in place of the band groupings, one number for the
// stages.
constexpr std::array kFormat1Coding = {1,  3,  5,  2,  4,  6,  8,  10, 12, 7,  9,  11, 13,
                                       15, 17, 19, 21, 23, 25, 27, 29, 31, 33, 35, 37};
constexpr std::array kFormat1Decoder = {kRevisionField, 59, 61, 63, 65, 67, 69, 20, 71};

/// What a field that is left out stands for. These values are part of the formats.
FileHeader implied_header(int format, bool received_stream) {
  FileHeader header = {.format = format, .coding = {}};
  CodingHeader& coding = header.coding;
  coding.video = {176, 144, true, {15, 1}, {1, 1}};
  coding.preset = "default";
  coding.code = "polar";
  coding.quantiser = QuantiserKind::kDeadZone;
  coding.residual = Residual::kNeighbours;
  coding.step_ratio = coding.step_growth = 1000;
  coding.max_gop = 2;
  coding.compact_frame_headers = coding.integer_references = format > 1;
  if (received_stream) {
    header.decoder = {.revision = std::max(format, 2),
                      .side_info = "dense",
                      .refine = true,
                      .noise_model = "learned",
                      .source_model = "none",
                      .frame_check = true,
                      .enhance = true};
  }
  return header;
}

void check_range(const char* name, int64_t value, int64_t low, int64_t high) {
  if (value < low || value > high) {
    fail("the {} is {}, and must be from {} to {}", name, value, low, high);
  }
}

struct FieldWriter {
  int format;
  Fields fields = {};

  template <class T>
  void number(int field, const char* name, T value, int64_t low, int64_t high) {
    check_range(name, static_cast<int64_t>(value), low, high);
    fields[field] = static_cast<uint64_t>(value);
  }
  template <class T>
  void bytes(int field, const char* /*name*/, const T& value) {
    fields[field] = Bytes(value.begin(), value.end());
  }
  void bytes(int field, const char* /*name*/, const std::vector<BandGrouping>& band_groupings) {
    Bytes out;
    for (const BandGrouping& band_grouping : band_groupings) {
      put_number(out, band_grouping.luma_stages);
      put_number(out, band_grouping.chroma_stages);
      put_number(out, band_grouping.passes.size());
      for (const SubsamplingLattice pass : band_grouping.passes) put_number(out, pass);
    }
    fields[field] = out;
    if (format == 1) fields[field] = band_groupings.at(0).luma_stages;
  }
};

struct FieldReader {
  const Fields& fields;

  template <class T>
  void number(int field, const char* name, T& value, int64_t low, int64_t high) {
    const auto read = static_cast<int64_t>(std::get<uint64_t>(fields.at(field)));
    check_range(name, read, low, high);
    value = static_cast<T>(read);
  }
  void bytes(int field, const char* /*name*/, Bytes& value) {
    value = std::get<Bytes>(fields.at(field));
  }
  void bytes(int field, const char* name, std::string& value) {
    const auto& read = std::get<Bytes>(fields.at(field));
    // Names end up in messages on a terminal.
    if (read.size() > 64 || std::ranges::any_of(read, [](int c) { return c <= ' ' || c > '~'; })) {
      fail("the name of the {} is not printable text of at most 64 letters", name);
    }
    value.assign(read.begin(), read.end());
  }
  void bytes(int field, const char* /*name*/, std::vector<BandGrouping>& band_groupings) {
    if (std::holds_alternative<uint64_t>(fields.at(field))) {
      return number(field, "stages", band_groupings.at(0).luma_stages, 1, UINT16_MAX);
    }
    band_groupings.clear();
    for (ByteReader in(std::get<Bytes>(fields.at(field)), "the header"); !in.rest().empty();) {
      BandGrouping& band_grouping = band_groupings.emplace_back();
      band_grouping.luma_stages = in.number(kMostStages);
      band_grouping.chroma_stages = in.number(kMostStages);
      band_grouping.passes.resize(in.number(15));
      for (SubsamplingLattice& pass : band_grouping.passes)
        pass = static_cast<SubsamplingLattice>(in.number(UINT16_MAX));
    }
  }
};

Fields fields_of(const FileHeader& header) {
  FieldWriter writer = {header.format};
  visit_coding(header.coding, writer);
  if (header.decoder) visit_decoder(header, writer);
  return std::move(writer.fields);
}

void check_band_grouping(const BandGrouping& band_grouping) {
  if (band_grouping.luma_stages % 2 == 0 || band_grouping.chroma_stages % 2 == 0) {
    fail("the first stage must start at band 0");
  }
  SubsamplingLattice covered = 0;
  for (const SubsamplingLattice pass : band_grouping.passes) {
    if (pass == 0 || (pass & covered) != 0 || (pass | covered) == kEveryPosition) {
      fail("each pass of a stage needs positions of its own");
    }
    covered |= pass;
  }
}

void check_matrix(const Bytes& bit_planes) {
  if (bit_planes.empty()) return;
  const auto is_valid = [](int count) { return count != 1 && count <= 8; };
  if (bit_planes.size() != 16 || bit_planes[0] == 0 || !std::ranges::all_of(bit_planes, is_valid)) {
    fail("a quantisation matrix must give 0 or 2 to 8 bit planes to each of 16 bands");
  }
}

}  // namespace

int CodingHeader::gop_limit() const {
  return static_cast<int>(
      std::min<int64_t>(kMaxGop, kMaxGopPixels / (int64_t{padded_width()} * padded_height())));
}

uint64_t CodingHeader::max_mini_gop_size() const {
  return (uint64_t{16} * padded_width() * padded_height() + 65536) * max_gop;
}

void check_limits(const CodingHeader& header) {
  FieldWriter ranges = {kNewestFormat};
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
  check_range("number of band groupings", std::ssize(header.band_groupings), 1, kMaxBandGroupings);
  std::ranges::for_each(header.band_groupings, check_band_grouping);
  check_matrix(header.luma_matrix);
  check_matrix(header.chroma_matrix);
  if (header.domain == Domain::kDct8x8 && !header.has_integer_references()) {
    fail("the 8x8 transform needs the dead-zone quantiser and the residual 'neighbours'");
  }
  blame_the_input([&] { find_code(header.code); });
}

Bytes write_header(const FileHeader& header) {
  const Fields fields = fields_of(header);
  if (header.format > 1) {
    Fields implied = fields_of(implied_header(header.format, header.decoder.has_value()));
    implied.erase(1);  // A record is never empty.
    return write_tagged_fields(fields, implied);
  }
  Bytes out;
  write_fields_in_order(fields, kFormat1Coding, out);
  if (header.decoder) write_fields_in_order(fields, kFormat1Decoder, out);
  return out;
}

FileHeader read_header(ByteSpan bytes, int format, bool received_stream) {
  FileHeader header = implied_header(format, received_stream);
  Fields fields = fields_of(header);
  if (format > 1) {
    read_tagged_fields(bytes, fields);
  } else {
    ByteReader in(bytes, "the header");
    read_fields_in_order(in, kFormat1Coding, fields);
    if (received_stream) read_fields_in_order(in, kFormat1Decoder, fields);
    if (!in.rest().empty()) fail("the header has fields that this version does not know");
  }
  FieldReader reader = {fields};
  visit_coding(header.coding, reader);
  check_limits(header.coding);
  if (received_stream) visit_decoder(header, reader);
  return header;
}

}  // namespace wzvc
