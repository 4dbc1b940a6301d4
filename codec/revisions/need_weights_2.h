#pragma once
#include "codec/revisions/need_model.h"
namespace wzvc {
inline constexpr NeedModel kNeeds = {};
}
