#pragma once

#include <memory>

#include "sideinfo/prediction/predictor.h"

namespace wzvc {

/// The predictor "symmetric" with another search range: the most pixels, each way, that a block may
/// move from one reference to the other. Its own is 16.
std::unique_ptr<Predictor> make_symmetric_search(const References& references, int range);

}  // namespace wzvc
