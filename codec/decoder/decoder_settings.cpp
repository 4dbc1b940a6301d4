#include "codec/decoder/decoder_settings.h"

#include <algorithm>

#include "codec/revisions/revision.h"
#include "sideinfo/correlation/noise_model.h"
#include "slepianwolf/codes/syndrome_code.h"
#include "slepianwolf/priors/source_prior.h"
#include "support/error.h"

namespace wzvc {
namespace {

/// Revisions older than the 8x8 transform have no learned model for it.
bool lacks_network(const DecoderSettings& settings, const CodingHeader& header) {
  return header.domain == Domain::kDct8x8 && find_noise_model(settings.noise_model).is_learned &&
         !find_revision(settings, header).is_for_8x8;
}

void check_same_use(const DecoderSettings& recorded, const ExternalUse& now) {
  if (recorded.external_side_info != now.side_info) {
    throw UsageError(
        now.side_info
            ? "the stream was received with the decoder's own side information, and replays only "
              "with that; to try a function, decode the buffer"
            : "the stream was received with a function for its side information, and replays only "
              "with the same function; give it as side_info in Python, or side_information in C++");
  }
  if (recorded.external_noise_model != now.noise_model) {
    throw UsageError(now.noise_model
                         ? "the stream was received with the decoder's own noise model, and "
                           "replays only with that; to try a function, decode the buffer"
                         : "the stream was received with a function for its noise model, and "
                           "replays only with the same function; give it as noise_model in Python");
  }
  if (recorded.views != now.views) {
    fail<UsageError>(
        "the stream was received with {} other views, and {} are given; it replays only with the "
        "same --view options",
        recorded.views, now.views);
  }
}

}  // namespace

DecoderSettings choose_settings(const FileHeader& header,
                                const std::function<void(Settings&)>& overrides,
                                const ExternalUse& external) {
  Settings settings;
  blame_the_input([&] {
    settings = load_preset(header.coding.preset, header.format);
    if (header.decoder) check_settings(*header.decoder, header.coding);
  });
  const NoiseModelType& noise = find_noise_model(settings.decoder.noise_model);
  if (!header.coding.feedback && !noise.without_feedback.empty()) {
    settings.decoder.noise_model = noise.without_feedback;
  }
  if (find_code(header.coding.code).needs_frame_check) settings.decoder.frame_check = true;
  const std::string_view with_views = find_predictor(settings.decoder.side_info).with_views;
  if (external.views > 0 && !with_views.empty()) settings.decoder.side_info = with_views;
  if (header.decoder) {
    check_same_use(*header.decoder, external);
    settings.decoder = *header.decoder;
  }
  settings.decoder.external_side_info = external.side_info;
  settings.decoder.external_noise_model = external.noise_model;
  settings.decoder.views = external.views;
  if (external.side_info) settings.decoder.refine = false;
  if (overrides) overrides(settings);
  if (overrides && !find_predictor(settings.decoder.side_info).refines) {
    // This predictor cannot refine. Drop the preset's `refine`, but keep an explicit override.
    settings.decoder.refine = false;
    overrides(settings);
  }
  const Revision& revision = find_revision(settings.decoder, header.coding);
  settings.decoder.revision = revision.number;
  if (!header.decoder && lacks_network(settings.decoder, header.coding)) {
    settings.decoder.noise_model = fallback_noise_model().name;
  }
  if (header.decoder) {
    DecoderSettings recorded = *header.decoder;
    recorded.enhance = settings.decoder.enhance;        // The post-filter changes no request.
    recorded.paces_link = settings.decoder.paces_link;  // A replay is not paced.
    recorded.latency = settings.decoder.latency;
    if (recorded != settings.decoder) {
      fail<UsageError>(
          "a received stream replays only with the settings that made its requests; to try "
          "others, decode the buffer");
    }
    const bool uses_weights = recorded.enhance || find_noise_model(recorded.noise_model).is_learned;
    if (header.format > 1 && uses_weights && header.weights_hash != revision.weights_hash()) {
      fail(
          "the stream was received with other weights for decoder revision {} (hash {:08x}, not "
          "{:08x}); replay it with the wzvc that received it, or decode the buffer again",
          revision.number, header.weights_hash, revision.weights_hash());
    }
  }
  check_settings(settings.decoder, header.coding);
  return settings.decoder;
}

void check_replayable(const DecoderSettings& settings, const CodingHeader& header) {
  if (header.feedback && !find_predictor(settings.side_info).exact) {
    fail<UsageError>(
        "--side-info {} does not give the same bits on every machine, so its stream might not "
        "replay; leave out --save-stream (--stats still gives the rate)",
        settings.side_info);
  }
}

void check_settings(const DecoderSettings& settings, const CodingHeader& header) {
  if (!find_revision(settings, header).can_plan_requests() && settings.round_trips > 0) {
    fail<UsageError>(
        "decoder revision {} has no --round-trips; use --max-requests, or a later revision",
        settings.revision);
  }
  const PredictorType& predictor = find_predictor(settings.side_info);
  const NoiseModelType& noise = find_noise_model(settings.noise_model);
  const PriorType& prior = find_source_prior(settings.source_model);
  const CodeType& code = find_code(header.code);
  if (settings.refine && !predictor.refines) {
    fail<UsageError>(
        "the side information '{}' cannot refine its motion; add --set refine=false, or use "
        "--side-info dense",
        settings.side_info);
  }
  if (settings.refine && settings.external_side_info) {
    fail<UsageError>("a function's side information cannot be refined; leave out refine");
  }
  if (settings.views > 0 && !header.feedback) {
    fail<UsageError>(
        "another view saves bits only with feedback; leave out --view, or encode without "
        "--no-feedback");
  }
  if (predictor.uses_views != (settings.views > 0)) {
    fail<UsageError>("the side information '{}' {}", settings.side_info,
                     predictor.uses_views ? "needs another camera's video; add --view"
                                          : "makes no use of --view; leave out --side-info");
  }
  if (settings.external_noise_model && find_revision(settings, header).takes_low_bands_only()) {
    fail<UsageError>(
        "with the 8x8 transform, the fast effort models only some bands; give a noise model the "
        "full effort");
  }
  if (noise.is_learned && header.domain == Domain::kPixel) {
    fail<UsageError>(
        "the learned noise model knows only DCT bands, and this video is coded in the pixel "
        "domain; use --noise-model laplace-coefficient");
  }
  if (lacks_network(settings, header)) {
    fail<UsageError>(
        "decoder revision {} has no learned model of the 8x8 transform; use a later revision",
        settings.revision);
  }
  if (prior.make != nullptr && code.whole_symbols) {
    fail<UsageError>(
        "--source-model {} models bit planes, and the code '{}' sends whole symbols; encode with "
        "another --code",
        settings.source_model, header.code);
  }
  if (!settings.hyper_trellis && !code.has_hyper_trellis) {
    fail<UsageError>(
        "--turbo-trellis applies only to video encoded with --code turbo --domain pixel, and this "
        "uses the code '{}'",
        header.code);
  }
  if ((settings.max_requests > 0 || settings.round_trips > 0) && !header.feedback) {
    fail<UsageError>("{} has no meaning for video encoded with --no-feedback; leave it out",
                     settings.max_requests > 0 ? "--max-requests" : "--round-trips");
  }
}

int delay_frames(const DecoderSettings& settings, const CodingHeader& header) {
  const int filter = find_revision(settings, header).post_filter.frames_ahead();
  return header.max_gop - 1 + (settings.enhance ? filter : 0);
}

FileHeader received_header(const FileHeader& source, const DecoderSettings& settings) {
  if (!source.coding.feedback) return {source.format, source.coding};
  const Revision& revision = find_revision(settings, source.coding);
  const int oldest = settings.external_noise_model || settings.views > 0 ? 3
                     : settings.external_side_info                       ? 2
                                                                         : 1;
  FileHeader header = {std::max({source.format, revision.oldest_format, oldest}), source.coding,
                       settings, revision.weights_hash()};
  header.decoder->revision = revision.number;
  return header;
}

}  // namespace wzvc
