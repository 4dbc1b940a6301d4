#include "codec/format/header_fields.h"

#include "support/error.h"

namespace wzvc {
namespace {

bool is_sized(const FieldValue& value) {
  return std::holds_alternative<Bytes>(value);
}

void write_value(const FieldValue& value, Bytes& out) {
  if (is_sized(value)) return put_sized(out, std::get<Bytes>(value));
  put_number(out, std::get<uint64_t>(value));
}

FieldValue read_value(ByteReader& in, bool sized) {
  if (!sized) return in.number(INT64_MAX);
  const ByteSpan bytes = in.sized();
  return Bytes(bytes.begin(), bytes.end());
}

}  // namespace

void write_fields_in_order(const Fields& fields, std::span<const int> order, Bytes& out) {
  for (const int number : order) write_value(fields.at(number), out);
}

void read_fields_in_order(ByteReader& in, std::span<const int> order, Fields& fields) {
  for (const int number : order) fields.at(number) = read_value(in, is_sized(fields.at(number)));
}

Bytes write_tagged_fields(const Fields& fields, const Fields& defaults) {
  Bytes out;
  for (const auto& [number, value] : fields) {
    if (defaults.contains(number) && value == defaults.at(number)) continue;
    put_number(out, 2 * number + (is_sized(value) ? 1 : 0));
    write_value(value, out);
  }
  return out;
}

void read_tagged_fields(ByteSpan bytes, Fields& fields) {
  ByteReader in(bytes, "the header");
  while (!in.rest().empty()) {
    const uint64_t tag = in.number(INT64_MAX);
    const uint64_t number = tag / 2;
    FieldValue value = read_value(in, tag % 2 == 1);
    const auto known = fields.find(number);
    if (known == fields.end()) {
      if (number % 2 == 0) continue;
      fail(ErrorKind::kTooNew,
           "its header has field {}, which this version does not know; use a newer wzvc", number);
    }
    if (is_sized(value) != is_sized(known->second)) {
      fail<DamageError>("the header is damaged: field {} is of the wrong kind", number);
    }
    known->second = std::move(value);
  }
}

}  // namespace wzvc
