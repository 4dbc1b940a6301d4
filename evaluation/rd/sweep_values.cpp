#include "evaluation/rd/sweep_values.h"

#include <algorithm>

#include "config/settings.h"
#include "sequences/description.h"
#include "support/error.h"
#include "support/names.h"

namespace wzvc {

Words values_of(const SweepChoices& choices, const std::string& name) {
  return choices.contains(name) ? choices.at(name) : Words();
}

std::string value_of(const SweepChoices& choices, const std::string& name) {
  const Words values = values_of(choices, name);
  return values.empty() ? "" : values.back();
}

Words items_of(const Words& lists) {
  Words items;
  for (const std::string& list : lists) {
    for (const std::string& item : split_list(list)) {
      if (std::ranges::count(items, item) == 0) items.push_back(item);
    }
  }
  return items;
}

std::vector<int> numbers_of(const SweepChoices& choices, const std::string& name, int most,
                            const std::vector<int>& otherwise) {
  std::vector<int> numbers;
  for (const std::string& item : items_of(values_of(choices, name))) {
    const int number = parse_integer(item).value_or(0);
    if (number < 1 || number > most)
      fail("--{} takes integers from 1 to {}, not '{}'", name, most, item);
    if (std::ranges::count(numbers, number) == 0) numbers.push_back(number);
  }
  return numbers.empty() ? otherwise : numbers;
}

int number_of(const SweepChoices& choices, const std::string& name, int most, int otherwise) {
  const std::vector<int> numbers = numbers_of(choices, name, most, {otherwise});
  if (numbers.size() > 1) fail("--{} takes one number, not '{}'", name, value_of(choices, name));
  return numbers[0];
}

}  // namespace wzvc
