#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include "evaluation/runs/clip.h"

/// Names for stored measurements, from what was measured and what measured it.
namespace wzvc {

/// 64-bit FNV-1a: the same on every machine, which std::hash is not.
class Digest {
 public:
  template <class Bytes>
  Digest& add(const Bytes& bytes) {
    for (const auto byte : bytes) state_ = (state_ ^ static_cast<uint8_t>(byte)) * kPrime;
    state_ *= kPrime;  // Marks the end, so that "ab", "c" differs from "a", "bc".
    return *this;
  }

  uint64_t value() const { return state_; }
  std::string text() const;

 private:
  static constexpr uint64_t kPrime = 0x100000001b3;
  uint64_t state_ = 0xcbf29ce484222325;
};

/// Empty unless the path is a file that can be read.
std::string bytes_of(const std::filesystem::path& path);

/// Of the clip's format and samples.
std::string digest_of(const Clip& clip);

/// Of the programs wzenc and wzdec that an evaluation runs.
const std::string& codec_digest();

}  // namespace wzvc
