#pragma once
#include "codec/encoder/residual_rates.h"
namespace wzvc {
inline constexpr ResidualModel kResidualNeeds = {};
}
