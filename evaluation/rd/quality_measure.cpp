#include "evaluation/rd/quality_measure.h"

#include <algorithm>
#include <array>
#include <cctype>

#include "support/names.h"

namespace wzvc {
namespace {

std::string without_filler_words(const std::string& heading) {
  std::string name = simplified(measure_name(heading));
  for (const std::string_view word : {"mean", "average", "avg", "score"}) {
    const size_t at = name.find(word);
    if (at != std::string::npos && name != word) name.erase(at, word.size());
  }
  return name;
}

}  // namespace

std::string simplified(const std::string& heading) {
  std::string name = lower_case(heading);
  std::erase_if(name, [](unsigned char letter) { return std::isalnum(letter) == 0; });
  return name;
}

bool is_well_known_measure(const std::string& heading) {
  const std::string name = simplified(heading);
  return name == "vif" || name == "mos" ||
         std::ranges::any_of(std::array{"psnr", "ssim", "vmaf"}, [&](const char* family) {
           return name.find(family) != std::string::npos;
         });
}

std::string measure_name(const std::string& heading) {
  std::string name = simplified(heading);
  if (name.ends_with("db")) name.resize(name.size() - 2);
  if (name == "psnr" || name == "psnry" || name == "ypsnr") return std::string(kPsnr);
  name = heading;
  if (is_well_known_measure(heading) && heading == lower_case(heading)) {
    for (char& letter : name)
      letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  }
  return name;
}

bool same_measure(const std::string& one, const std::string& other) {
  const std::string name = without_filler_words(one);
  // A name in another script has no letters left.
  return name.empty() ? one == other : name == without_filler_words(other);
}

}  // namespace wzvc
