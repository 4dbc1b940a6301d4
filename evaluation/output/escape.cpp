#include "evaluation/output/escape.h"

#include <algorithm>
#include <cctype>
#include <map>

namespace wzvc {
namespace {

constexpr size_t kMaxFileNamePart = 160;

bool is_continuation(unsigned char byte) {
  return (byte & 0xc0) == 0x80;
}

/// The length of the character that `text` starts with, or 0 if XML would not accept it.
size_t valid_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return 1;
  const size_t length = first >= 0xf0 ? 4 : first >= 0xe0 ? 3 : 2;
  if (first < 0xc2 || first > 0xf4 || text.size() < length) return 0;
  char32_t code = first & (0x7f >> length);
  for (const char byte : text.substr(1, length - 1)) {
    if (!is_continuation(byte)) return 0;
    code = code << 6 | (byte & 0x3f);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool reserved = (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff;
  return overlong || reserved || code > 0x10ffff ? 0 : length;
}

std::string replaced(std::string_view text, const std::map<char, std::string_view>& replacements) {
  std::string result;
  for (const char letter : printable(text)) {
    const auto found = replacements.find(letter);
    result += found == replacements.end() ? std::string_view(&letter, 1) : found->second;
  }
  return result;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const size_t length = valid_length(text);
    if (length == 1 && std::iscntrl(text[0]) != 0) {
      result += ' ';
    } else {
      result += length == 0 ? "\xef\xbf\xbd" : text.substr(0, length);
    }
    text.remove_prefix(std::max<size_t>(length, 1));
  }
  return result;
}

size_t character_count(std::string_view text) {
  return text.size() - std::ranges::count_if(text, is_continuation);
}

std::string escape_markup(std::string_view text) {
  return replaced(text,
                  {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}});
}

std::string escape_latex(std::string_view text) {
  // A row that starts with [ or * would be read as an argument of the line break before it.
  // Quotation marks would be curled, or form ligatures such as ?` for an inverted question mark.
  std::string result = replaced(text, {{'\\', "\\textbackslash{}"},
                                       {'{', "\\{"},
                                       {'}', "\\}"},
                                       {'$', "\\$"},
                                       {'&', "\\&"},
                                       {'#', "\\#"},
                                       {'%', "\\%"},
                                       {'_', "\\_"},
                                       {'^', "\\textasciicircum{}"},
                                       {'~', "\\textasciitilde{}"},
                                       {'<', "\\textless{}"},
                                       {'>', "\\textgreater{}"},
                                       {'|', "\\textbar{}"},
                                       {'`', "\\textasciigrave{}"},
                                       {'\'', "\\textquotesingle{}"},
                                       {'"', "\\texttt{\\char34}"},
                                       {'[', "{[}"},
                                       {'*', "{*}"}});
  // These ligatures would give a dash and a low quotation mark.
  for (const char* pair : {"--", ",,"}) {
    for (size_t at = 0; (at = result.find(pair, at)) != std::string::npos;)
      result.insert(++at, "{}");
  }
  return result;
}

std::string escape_csv(std::string_view text) {
  std::string field = replaced(text, {{'"', "\"\""}});
  const size_t first = field.find_first_not_of(' ');
  if (first != std::string::npos && field.find_first_of("=+-@") == first) field.insert(0, "'");
  return field.find_first_of("\",;") == std::string::npos ? field : '"' + field + '"';
}

std::string escape_file_name(std::string_view text) {
  std::string name = printable(text.substr(0, kMaxFileNamePart));
  std::ranges::replace_if(
      name,
      [](unsigned char byte) { return byte < 0x80 && std::isalnum(byte) == 0 && byte != '-'; },
      '_');
  if (name.empty() || name[0] == '-') name.insert(0, "_");
  return name;
}

}  // namespace wzvc
