// What users type: config files, --set and addresses.

#include "api/transport/connection.h"
#include "config/settings.h"
#include "support/error.h"
#include "support/files/text_file.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  using namespace wzvc;
  static const Settings preset = load_preset("default");
  const std::string text(data, data + size);
  Settings settings = preset;
  const auto attempt = [](const auto& parse) {
    try {
      parse();
    } catch (const Error&) {  // A refusal is the right answer to most inputs.
    }
  };
  attempt([&] { apply_config(settings, decode_text(text, "input"), "input"); });
  attempt([&] { apply_assignment(settings, Side::kEncoder, text); });
  attempt([&] { apply_assignment(settings, Side::kDecoder, text); });
  attempt([&] { parse_address(text); });
  if (settings.encoder.resolved_key_qp() < 1) std::abort();
  return 0;
}
