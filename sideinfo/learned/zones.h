#pragma once

#include "learning/network.h"
#include "sideinfo/learned/logistic_mixture.h"
#include "sideinfo/learned/noise_features.h"

/// The learned model of the 8x8 transform's high bands. They take few bits, so the network does not
/// see each of them. It sees a summary of each zone, and gives the weights of a small linear model
/// that all bands of the zone share. training/networks/zones.py must compute the same.
namespace wzvc {

/// Writes the features of the zones, and the terms of their bands but for the candidates, which
/// `planes` must have already. `planes` holds the rows from `top` on.
void write_zones(const ModelInput& model_input, const NoiseInput& input, int top, Channels& planes);

/// Sets the high bands of `mixture` from a strip of the network's outputs.
void read_zones(const OutputRows& rows, const NoiseInput& input, LogisticMixture& mixture);

}  // namespace wzvc
