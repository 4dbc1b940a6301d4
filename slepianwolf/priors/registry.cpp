#include "slepianwolf/priors/gilbert_elliott.h"
#include "slepianwolf/priors/mrf_prior.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/names.h"

namespace wzvc {
namespace {

const std::vector<PriorType>& prior_types() {
  static const std::vector<PriorType> types = {
      {"none", nullptr},
      {"gilbert-elliott", make_gilbert_elliott_prior},
      {"gilbert-elliott-unweighted", make_unweighted_gilbert_elliott_prior},
      {"gilbert-elliott-noise", make_burst_noise_prior},
      {"mrf", make_mrf_prior},
  };
  return types;
}

}  // namespace

const PriorType& find_source_prior(std::string_view name) {
  return find_named(prior_types(), name, "source model");
}

std::unique_ptr<SourcePrior> make_source_prior(std::string_view name,
                                               const CodeBlockContext& context) {
  const PriorType& type = find_source_prior(name);
  return type.make == nullptr ? nullptr : type.make(context);
}

std::vector<std::string> source_prior_names() {
  return names_of(prior_types());
}

}  // namespace wzvc
