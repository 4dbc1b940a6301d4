#include "evaluation/runs/digest.h"

#include <fmt/format.h>

#include <fstream>
#include <iterator>

#include "evaluation/runs/process.h"
#include "sequences/y4m.h"

namespace wzvc {

std::string Digest::text() const {
  return fmt::format("{:016x}", state_);
}

std::string bytes_of(const std::filesystem::path& path) {
  std::error_code ignored;
  if (!std::filesystem::is_regular_file(path, ignored)) return {};
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

std::string digest_of(const Clip& clip) {
  Digest digest;
  digest.add(y4m_header(clip.format));
  const auto reader = clip.open();
  for (Frame frame; reader->read(frame);) {
    for (const Plane& plane : frame.planes) digest.add(plane.values);
  }
  return digest.text();
}

const std::string& codec_digest() {
  static const std::string digest = Digest()
                                        .add(bytes_of(sibling_program("wzenc")))
                                        .add(bytes_of(sibling_program("wzdec")))
                                        .text();
  return digest;
}

}  // namespace wzvc
