#pragma once

#include "sequences/frame.h"

namespace wzvc {

/// Stretches or shrinks a plane to this size, with the same result on every machine.
Plane scale_plane(const Plane& plane, int width, int height);

}  // namespace wzvc
