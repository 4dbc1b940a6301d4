#pragma once

#include <optional>
#include <string>

#include "support/files/output_file.h"

namespace wzvc {

/// Whether an input is a pipe, a socket or a device, and so cannot be read again.
bool names_a_pipe(const std::string& path);

/// The `recording` argument of an OutputFile: set only if the source cannot be read again.
std::optional<Recording> recording_if(bool source_is_read_once);

}  // namespace wzvc
