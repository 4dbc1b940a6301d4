#pragma once

#include <string>
#include <string_view>

/// Escapes users' names for each output format, so that none is read as markup, a macro or a
/// formula.
namespace wzvc {

/// Valid UTF-8 on one line: a stray byte becomes U+FFFD and a control character a space.
std::string printable(std::string_view text);

/// How many characters valid UTF-8 has.
size_t character_count(std::string_view text);

/// For the text and the quoted attributes of HTML and SVG.
std::string escape_markup(std::string_view text);

std::string escape_latex(std::string_view text);

/// A CSV field. What a spreadsheet would take for a formula gets an apostrophe in front.
std::string escape_csv(std::string_view text);

/// A part of a file name: ASCII letters and digits, other scripts' letters, '-' and '_'.
std::string escape_file_name(std::string_view text);

}  // namespace wzvc
