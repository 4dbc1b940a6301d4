#pragma once

#include "evaluation/rd/comparison.h"

namespace wzvc {

/// Every file that write_results() writes.
std::vector<std::filesystem::path> result_files(const Sweep& sweep);

/// Writes the tables, the plots and report.html into the sweep's folder.
void write_results(const Sweep& sweep, const Comparison& comparison);

}  // namespace wzvc
