#pragma once

#include "support/buffer_pool.h"
#include "support/random.h"

namespace wzvc {

inline Pooled<float> random_values(size_t count, double deviation, Random& random) {
  Pooled<float> values(count);
  for (float& value : values) value = random.normal() * deviation;
  return values;
}

}  // namespace wzvc
