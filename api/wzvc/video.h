#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#define WZVC_API __attribute__((visibility("default")))

/// Everything in the installed headers reports faults as std::runtime_error, with a message for
/// the user. One object serves one thread at a time.
namespace wzvc {

struct VideoInfo {
  int width = 0;
  int height = 0;
  bool colour = true;
  int rate_numerator = 15;
  int rate_denominator = 1;
};

/// 8-bit 4:2:0 planes, row by row with no gaps. The chroma planes have half the width and height,
/// rounded up, and are empty without colour.
struct Image {
  std::vector<uint8_t> y;
  std::vector<uint8_t> u;
  std::vector<uint8_t> v;
};

/// Settings by name, as `--set` takes them: {{"quality", "6"}, {"gop", "auto"}}.
using Options = std::vector<std::pair<std::string, std::string>>;

}  // namespace wzvc
