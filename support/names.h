#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace wzvc {

std::string lower_case(std::string_view text);

/// The known name that the fewest edits turn `name` into.
std::string nearest_name(std::string_view name, const std::vector<std::string>& known);

/// Throws an Error that says `name` is no known `what`, and lists the known ones.
[[noreturn]] void fail_unknown(std::string_view what, std::string_view name,
                               const std::vector<std::string>& known);

/// The `name` members of a registry's entries.
template <class Table>
std::vector<std::string> names_of(const Table& table) {
  std::vector<std::string> names;
  names.reserve(std::size(table));
  for (const auto& entry : table) names.emplace_back(entry.name);
  return names;
}

/// The registry entry called `name`. `what` names the kind of thing, for the error.
template <class Table>
const auto& find_named(const Table& table, std::string_view name, std::string_view what) {
  for (const auto& entry : table) {
    if (entry.name == name) return entry;
  }
  fail_unknown(what, name, names_of(table));
}

}  // namespace wzvc
