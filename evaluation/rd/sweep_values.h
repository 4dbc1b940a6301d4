#pragma once

#include "evaluation/rd/sweep_options.h"

/// Reads the values of a sweep's options.
namespace wzvc {

using Words = std::vector<std::string>;

Words values_of(const SweepChoices& choices, const std::string& name);
/// The last, or "".
std::string value_of(const SweepChoices& choices, const std::string& name);
/// The items of lists such as "a,b", each once.
Words items_of(const Words& lists);
/// Each from 1 to `most`.
std::vector<int> numbers_of(const SweepChoices& choices, const std::string& name, int most,
                            const std::vector<int>& otherwise);
int number_of(const SweepChoices& choices, const std::string& name, int most, int otherwise);

}  // namespace wzvc
