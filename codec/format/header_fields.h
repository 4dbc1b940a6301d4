#pragma once

#include <cstdint>
#include <map>
#include <variant>

#include "codec/format/bytes.h"

/// A header as numbered fields, and how each format lays them out.
namespace wzvc {

using FieldValue = std::variant<uint64_t, Bytes>;
/// A reader may skip a field that it does not know if the number is even, and must else refuse it.
using Fields = std::map<uint64_t, FieldValue>;

/// Format 1: the fields that `order` names, with nothing between them.
void write_fields_in_order(const Fields& fields, std::span<const int> order, Bytes& out);
/// Replaces those fields, each by one of the same kind.
void read_fields_in_order(ByteReader& in, std::span<const int> order, Fields& fields);

/// Format 2: the fields that differ from `defaults`, each after a tag with its number and kind.
Bytes write_tagged_fields(const Fields& fields, const Fields& defaults);
/// Replaces the fields that `bytes` holds. `fields` has every one that this version knows.
void read_tagged_fields(ByteSpan bytes, Fields& fields);

}  // namespace wzvc
