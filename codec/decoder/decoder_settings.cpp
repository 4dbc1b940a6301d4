#include "codec/decoder/decoder_settings.h"

#include <algorithm>

#include "sideinfo/correlation/noise_model.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

DecoderSettings choose_settings(const FileHeader& header,
                                const std::function<void(Settings&)>& overrides) {
  Settings settings = load_preset(header.coding.preset);
  // With no way to ask for more, a wrong estimate of the correlation must be put right on the way.
  if (!header.coding.feedback && settings.decoder.noise_model == "laplace-coefficient") {
    settings.decoder.noise_model = "laplace-adaptive";
  }
  // A polar word's own check is too short to stand alone.
  if (header.coding.code == "polar") settings.decoder.frame_check = true;
  if (header.decoder) settings.decoder = *header.decoder;
  if (overrides) overrides(settings);
  if (overrides && !find_predictor(settings.decoder.side_info).refines) {
    // The preset's refinement goes with its side information, unless the user asks for it again.
    settings.decoder.refine = false;
    overrides(settings);
  }
  if (header.decoder) {
    DecoderSettings recorded = *header.decoder;
    recorded.enhance = settings.decoder.enhance;  // It changes no request.
    if (recorded != settings.decoder) {
      fail(
          "a received stream replays only with the settings that made its requests; to try "
          "others, decode the buffer");
    }
  }
  check_settings(settings.decoder, header.coding);
  return settings.decoder;
}

void check_replayable(const DecoderSettings& settings, const CodingHeader& header) {
  if (header.feedback && !find_predictor(settings.side_info).exact) {
    fail(
        "--side-info {} does not give the same bits on every machine, so its stream might not "
        "replay; leave out --save-stream (--stats still gives the rate)",
        settings.side_info);
  }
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
