#include <map>

#include "slepianwolf/codes/ldpc_merge.h"
#include "slepianwolf/codes/ldpc_split.h"
#include "slepianwolf/codes/ldpca.h"
#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/codes/turbo_code.h"
#include "support/default_rounding.h"
#include "support/fork_safe_mutex.h"
#include "support/names.h"

namespace wzvc {
namespace {

constexpr RateOverhead kLdpcOverhead = {1.15F, 24};

const std::vector<CodeType>& code_types() {
  static const std::vector<CodeType> types = {
      {"ldpca", false, kLdpcaMaxLength, make_ldpca, kLdpcOverhead},
      {"ldpc-merge", false, kLdpcMergeMaxLength, make_ldpc_merge, kLdpcOverhead},
      {.name = "ldpca-48",
       .whole_symbols = false,
       .max_length = kLdpcaMaxLength,
       .make = make_ldpca_48,
       .overhead = kLdpcOverhead,
       .oldest_format = 2},
      {.name = "ldpc-merge-coarse",
       .whole_symbols = false,
       .max_length = kLdpcMergeMaxLength,
       .make = make_coarse_ldpc_merge,
       .overhead = kLdpcOverhead,
       .oldest_format = 2},
      {.name = "ldpc-split",
       .whole_symbols = false,
       .max_length = kLdpcSplitMaxLength,
       .make = make_ldpc_split,
       .overhead = kLdpcOverhead,
       .oldest_format = 2},
      {.name = "turbo",
       .whole_symbols = false,
       .max_length = kMaxTurboPlaneLength,
       .make = make_turbo_code,
       .overhead = {1.4F, 48},
       .on_pixels = "turbo-symbol"},
      {.name = "turbo-symbol",
       .whole_symbols = true,
       .max_length = kMaxTurboSymbolLength,
       .make = make_turbo_symbol_code,
       .overhead = {1.8F, 48},
       .has_hyper_trellis = true},
      {.name = "polar",
       .whole_symbols = false,
       .max_length = PolarCode::kMaxLength,
       .make = make_polar_code,
       .overhead = {1, 0},
       .needs_frame_check = true,
       .is_invertible = true},
      {"nonbinary", true, NonbinaryCode::kMaxLength, make_nonbinary_code, kLdpcOverhead},
  };
  return types;
}

}  // namespace

const CodeType& find_code(std::string_view name) {
  return find_named(code_types(), name, "code");
}

std::vector<std::string> code_names() {
  return names_of(code_types());
}

const SyndromeCode& shared_code(std::string_view name, CodeBlockShape shape) {
  static ForkSafeMutex mutex;
  static std::map<std::pair<std::string_view, CodeBlockShape>, std::unique_ptr<SyndromeCode>> codes;
  const CodeType& type = find_code(name);
  const std::lock_guard lock(mutex);
  auto& code = codes[{type.name, shape}];
  if (!code) {
    const DefaultRounding rounding;
    code = type.make(shape);
  }
  return *code;
}

}  // namespace wzvc
