#pragma once

#include "evaluation/rd/comparison.h"

namespace wzvc {

/// Writes the tables, the plots and report.html into the sweep's folder.
void write_results(const Sweep& sweep, const Comparison& comparison);

}  // namespace wzvc
