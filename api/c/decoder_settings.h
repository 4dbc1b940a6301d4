#pragma once

#include "api/c/boundary.h"
#include "wzvc/decoder_end.h"

namespace wzvc {

using PictureOwner = std::shared_ptr<const void>;

inline DecoderSetup setup_of(const WzvcDecoderSettings& settings) {
  DecoderSetup setup = {.options = options_of(settings.options),
                        .medium = medium_of(settings.medium),
                        .threads = settings.threads,
                        .timeout = settings.timeout,
                        .keep_stream = settings.keep_stream != 0,
                        .conceal = settings.conceal != 0,
                        .log = log_of(settings.log, settings.cookie)};
  if (settings.wake != nullptr) setup.wake = [settings] { settings.wake(settings.cookie); };
  return setup;
}

inline WzvcPicture picture_for_c(const DecodedPicture& picture, const VideoInfo& video) {
  const auto& [y, u, v, timestamp] = picture.frame;
  return {.video = {video.width, video.height, video.colour ? 1 : 0, video.rate_numerator,
                    video.rate_denominator},
          .frame = {{y.samples, u.samples, v.samples},
                    {y.stride, u.stride, v.stride},
                    timestamp.value_or(WZVC_NO_TIMESTAMP)},
          .stats = stats_for_c(picture.stats),
          .owner = new PictureOwner(picture.owner)};
}

inline WzvcDescription description_for_c(const VideoDescription& own) {
  return {own.aspect_numerator, own.aspect_denominator, own.range, own.siting,
          own.primaries,        own.transfer,           own.matrix};
}

}  // namespace wzvc
