#include <map>
#include <mutex>

#include "slepianwolf/codes/ldpc_merge.h"
#include "slepianwolf/codes/ldpca.h"
#include "slepianwolf/codes/nonbinary_code.h"
#include "slepianwolf/codes/polar_code.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/codes/turbo_code.h"
#include "support/names.h"

namespace wzvc {
namespace {

const std::vector<CodeType>& code_types() {
  static const std::vector<CodeType> types = {
      // One line for each code.
      {"ldpca", false, kLdpcaMaxLength, make_ldpca},
      {"ldpc-merge", false, kLdpcMergeMaxLength, make_ldpc_merge},
      {"turbo", false, kMaxTurboPlaneLength, make_turbo_code},
      {"turbo-symbol", true, kMaxTurboSymbolLength, make_turbo_symbol_code},
      {"polar", false, PolarCode::kMaxLength, make_polar_code},
      {"nonbinary", true, NonbinaryCode::kMaxLength, make_nonbinary_code},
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

const SyndromeCode& shared_code(std::string_view name, WordShape shape) {
  static std::mutex mutex;
  static std::map<std::pair<std::string_view, WordShape>, std::unique_ptr<SyndromeCode>> codes;
  const CodeType& type = find_code(name);
  const std::lock_guard lock(mutex);
  auto& code = codes[{type.name, shape}];
  if (!code) code = type.make(shape);
  return *code;
}

}  // namespace wzvc
