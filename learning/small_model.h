#pragma once

#include <bit>
#include <string_view>
#include <type_traits>

#include "support/crc32.h"
#include "support/error.h"

/// A small model is a struct of weights with no padding, and its `.weights` file holds the bytes of
/// that struct. docs/research/training.md lists the files. The encoder uses them too, so this
/// header needs no library of learning/.
namespace wzvc {

static_assert(std::endian::native == std::endian::little, "the files are little-endian");

/// The model in a file that was compiled in by wzvc_embed, which aligns it. Nothing is copied.
template <class Model>
const Model& embedded_model(std::string_view file) {
  static_assert(std::is_trivially_copyable_v<Model>);
  if (file.size() != sizeof(Model)) {
    fail("a .weights file has {} bytes in place of {}; restore it and build again", file.size(),
         sizeof(Model));
  }
  return *reinterpret_cast<const Model*>(file.data());
}

/// The contents of the model's file.
template <class Model>
std::string_view model_bytes(const Model& model) {
  static_assert(std::is_trivially_copyable_v<Model> && !std::is_pointer_v<Model>);
  return {reinterpret_cast<const char*>(&model), sizeof model};
}

/// The CRC-32 of the model's file. `earlier` continues the CRC-32 of other weights.
template <class Model>
uint32_t model_hash(const Model& model, uint32_t earlier = 0) {
  const std::string_view bytes = model_bytes(model);
  return crc32({reinterpret_cast<const uint8_t*>(bytes.data()), bytes.size()}, earlier);
}

}  // namespace wzvc
