#pragma once

#include "api/c/boundary.h"
#include "wzvc/encoder_end.h"

namespace wzvc {

inline EncoderSetup setup_of(const WzvcEncoderSettings& settings) {
  EncoderSetup setup = {.video = video_of(settings.video),
                        .preset = &required(settings.preset, "settings.preset"),
                        .options = options_of(settings.options),
                        .medium = medium_of(settings.medium),
                        .threads = settings.threads,
                        .timeout = settings.timeout,
                        .log = log_of(settings.log, settings.cookie)};
  if (settings.on_frame != nullptr) {
    setup.on_frame = [settings](const FrameStats& stats) {
      const WzvcFrameStats own = stats_for_c(stats);
      settings.on_frame(settings.cookie, &own);
    };
  }
  return setup;
}

inline VideoDescription description_of(const WzvcDescription* given) {
  if (given == nullptr) return {};
  return {given->aspect_numerator, given->aspect_denominator, given->range, given->siting,
          given->primaries,        given->transfer,           given->matrix};
}

}  // namespace wzvc
