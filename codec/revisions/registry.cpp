#include <algorithm>
#include <bit>

#include "codec/entropy/entropy_request.h"
#include "codec/revisions/revision.h"
#include "learning/small_model.h"
#include "support/error.h"

namespace wzvc {

// Each function lists its tables from the most specific to the most general.
std::vector<Revision> revision_1();
std::vector<Revision> revision_2();
std::vector<Revision> revision_3();

namespace {

/// Such a decoder refines its motion, and needs the other bands entropy coded.
bool can_take_low_bands_only(const DecoderSettings& settings, const CodingHeader& header) {
  const auto splits_low_bands = [](const BandGrouping& grouping) {
    return ((grouping.luma_stages >> kBandCount) & 1) != 0;
  };
  return settings.refine && find_noise_model(settings.noise_model).is_learned &&
         std::ranges::all_of(header.band_groupings, splits_low_bands) &&
         (header.is_entropy_coded() || offers_entropy_coding(header));
}

}  // namespace

uint32_t Revision::weights_hash() const {
  uint32_t networks = noise.weights->hash() ^ std::rotl(post_filter.weights->hash(), 1);
  if (reconstruction) networks ^= std::rotl(reconstruction->weights->hash(), 2);
  if (noise.view_weights != nullptr) networks ^= std::rotl(noise.view_weights->hash(), 3);
  if (!hashes_rate_model) return networks;
  return model_hash(*std::get<RequestPlanning>(requests).rate_model, networks);
}

std::span<const Revision> revisions() {
  static const std::vector<Revision> all = [] {
    std::vector<Revision> tables;
    for (const auto revision : {revision_1, revision_2, revision_3}) {
      for (Revision& table : revision()) tables.push_back(std::move(table));
    }
    return tables;
  }();
  return all;
}

const Revision& find_revision(const DecoderSettings& settings, const CodingHeader& header) {
  const int newest = revisions().back().number;
  const int number = settings.revision == kNewest ? newest : settings.revision;
  VideoKind video = header.p_frames ? VideoKind::kWithPFrames : VideoKind::kAny;
  if (header.is_low_delay()) video = VideoKind::kLowDelay;
  for (const Revision& table : revisions()) {
    if (table.is_for_8x8 && header.domain != Domain::kDct8x8) continue;
    if (table.takes_low_bands_only() && !can_take_low_bands_only(settings, header)) continue;
    if (table.number == number && table.effort == settings.effort && table.video <= video) {
      return table;
    }
  }
  if (number <= newest) {
    fail<UsageError>("decoder revision {} has only --effort full; leave out one of the two",
                     number);
  }
  fail<UsageError>("there is no decoder revision {}; the newest is {}", number, newest);
}

}  // namespace wzvc
