#include <algorithm>

#include "codec/decoder/sequence_decoder.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

Settings settings_for(const FileHeader& header) {
  Settings settings = load_preset(header.coding.preset);
  // With no way to ask for more, a wrong estimate of the correlation must be put right on the way.
  if (!header.coding.feedback && settings.decoder.noise_model == "laplace-coefficient") {
    settings.decoder.noise_model = "laplace-adaptive";
  }
  if (header.decoder) settings.decoder = *header.decoder;
  return settings;
}

void check_settings(const DecoderSettings& settings, const CodingHeader& header) {
  const PredictorType& predictor = find_predictor(settings.side_info);
  find_noise_model(settings.noise_model);
  const std::vector<std::string> priors = source_prior_names();
  if (std::ranges::find(priors, settings.source_model) == priors.end()) {
    fail_unknown("source model", settings.source_model, priors);
  }
  if (settings.refine && !predictor.refines) {
    fail(
        "the side information '{}' cannot refine its motion; add --set refine=false, or use "
        "--side-info dense",
        settings.side_info);
  }
  if (settings.noise_model == "learned" && header.domain == Domain::kPixel) {
    fail(
        "the learned noise model knows only DCT bands, and this video is coded in the pixel "
        "domain; use --noise-model laplace-coefficient");
  }
  if (settings.source_model != "none" && find_code(header.code).whole_symbols) {
    fail(
        "--source-model {} models bit planes, and the code '{}' sends whole symbols; encode with "
        "another --code",
        settings.source_model, header.code);
  }
  if (!settings.hyper_trellis && header.code != "turbo-symbol") {
    fail(
        "--turbo-trellis applies only to video encoded with --code turbo --domain pixel, and this "
        "uses the code '{}'",
        header.code);
  }
  if (settings.max_requests > 0 && !header.feedback) {
    fail("--max-requests has no meaning for video encoded with --no-feedback; leave it out");
  }
}

FileHeader received_header(const CodingHeader& header, const DecoderSettings& settings) {
  return {header, header.feedback ? std::optional(settings) : std::nullopt};
}

}  // namespace wzvc
