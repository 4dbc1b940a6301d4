#include "slepianwolf/priors/gilbert_elliott.h"
#include "slepianwolf/priors/mrf_prior.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/names.h"

namespace wzvc {
namespace {

struct PriorType {
  std::string_view name;
  std::unique_ptr<SourcePrior> (*make)(const WordContext&);
};

const std::vector<PriorType>& prior_types() {
  static const std::vector<PriorType> types = {
      {"none", [](const WordContext&) { return std::unique_ptr<SourcePrior>(); }},
      {"gilbert-elliott", make_gilbert_elliott_prior},
      {"gilbert-elliott-noise", make_burst_noise_prior},
      {"mrf", make_mrf_prior},
  };
  return types;
}

}  // namespace

std::unique_ptr<SourcePrior> make_source_prior(std::string_view name, const WordContext& context) {
  return find_named(prior_types(), name, "source model").make(context);
}

std::vector<std::string> source_prior_names() {
  return names_of(prior_types());
}

}  // namespace wzvc
