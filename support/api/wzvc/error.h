#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace wzvc {

enum class ErrorKind : uint8_t {
  kOther,
  kBadSetting,  // An option is wrong in itself, or does not go with the others or with the video.
  kBadCall,     // A call came out of turn, or with a frame that does not fit.
  kCutShort,    // The bytes ended before the video did.
  kCorrupt,     // The bytes are not what an encoder or a decoder wrote.
  kTooNew,      // A later wzvc wrote them.
};

/// What the library throws. The message names the cause and the fix.
class __attribute__((visibility("default"))) Exception : public std::runtime_error {
 public:
  Exception(const std::string& message, ErrorKind kind)
      : std::runtime_error(message), kind_(kind) {}

  ErrorKind kind() const noexcept { return kind_; }

 private:
  ErrorKind kind_;
};

}  // namespace wzvc
