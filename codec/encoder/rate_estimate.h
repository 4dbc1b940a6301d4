#pragma once

#include <vector>

#include "codec/encoder/rate_features.h"

namespace wzvc {

/// The bits to send of a word for which the code named `fitted` would need `bits`.
size_t bits_to_send(const CodingHeader& header, const Word& word, std::string_view fitted,
                    float bits, double margin);

/// For frames without whole references. For each segment of the frame but its header, how many bits
/// to send.
std::vector<size_t> estimate_rates(const RateEvidence& evidence, const Settings& settings);

}  // namespace wzvc
