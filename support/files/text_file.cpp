#include "support/files/text_file.h"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "support/error.h"

namespace wzvc {
namespace {

using namespace std::string_view_literals;

constexpr size_t kMaxTextBytes = size_t{16} << 20;

/// Null for UTF-8. Without a mark, wide text gives itself away: our files begin with ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return "UTF-32BE";
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xff\xfe") || (bytes[0] != 0 && bytes[1] == 0)) return "UTF-16LE";
  if (bytes.starts_with("\xfe\xff") || (bytes[0] == 0 && bytes[1] != 0)) return "UTF-16BE";
  return nullptr;
}

std::string to_utf8(std::string input, const char* encoding, std::string_view name) {
  std::string output(2 * input.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  size_t input_left = input.size();
  size_t output_left = output.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<intptr_t>(converter) != -1) {
    iconv(converter, &from, &input_left, &to, &output_left);
    iconv_close(converter);
  }
  if (input_left > 0) fail("'{}' starts as {} but is not; save it as UTF-8 text", name, encoding);
  output.resize(output.size() - output_left);
  return output;
}

}  // namespace

std::string decode_text(std::string_view bytes, std::string_view name) {
  std::string converted;
  if (const char* encoding = wide_encoding(bytes)) {
    converted = to_utf8(std::string(bytes), encoding, name);
    bytes = converted;
  }
  while (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  if (bytes.ends_with('\x1a')) bytes.remove_suffix(1);  // The end-of-file mark of DOS.
  std::string text;
  for (size_t i = 0; i < bytes.size(); ++i) {
    if (bytes[i] == 0) fail("'{}' is not a text file; check its name, or save it as UTF-8", name);
    if (bytes[i] == '\r' && bytes.substr(i + 1).starts_with('\n')) continue;
    text += bytes[i] == '\r' ? '\n' : bytes[i];
  }
  return text;
}

std::string read_text_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::array<char, 4096> block{};
  while (file && bytes.size() <= kMaxTextBytes) {
    file.read(block.data(), block.size());
    bytes.append(block.data(), static_cast<size_t>(file.gcount()));
  }
  if (bytes.size() > kMaxTextBytes) fail("'{}' is over 16 MB; name a text file", path.string());
  if (!file.eof())
    fail("cannot read '{}': {}; check the path", path.string(), std::strerror(errno));
  return decode_text(bytes, path.string());
}

}  // namespace wzvc
