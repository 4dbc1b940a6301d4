#include "api/gstreamer/properties.h"

#include <sstream>

namespace wzvc {
namespace {

enum Id : uint8_t { kPreset = 1, kQuality, kBitrate, kOptions, kConnect, kListen, kKey, kLatency };

constexpr auto kFlags =
    static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS | GST_PARAM_MUTABLE_READY);
constexpr auto kWhilePlaying = static_cast<GParamFlags>(G_PARAM_READWRITE | G_PARAM_STATIC_STRINGS |
                                                        GST_PARAM_MUTABLE_PLAYING);

void install_text(GObjectClass* type, Id id, const char* name, const char* help,
                  const char* usual = nullptr) {
  g_object_class_install_property(type, id, g_param_spec_string(name, name, help, usual, kFlags));
}

void install_number(GObjectClass* type, Id id, const char* name, const char* help, guint most,
                    GParamFlags flags = kFlags) {
  g_object_class_install_property(type, id, g_param_spec_uint(name, name, help, 0, most, 0, flags));
}

std::optional<std::string> text_of(const GValue* value) {
  const char* text = g_value_get_string(value);
  return text != nullptr ? std::optional<std::string>(text) : std::nullopt;
}

const char* pointer_to(const std::optional<std::string>& text) {
  return text ? text->c_str() : nullptr;
}

}  // namespace

void Properties::install_encoding(GObjectClass* type) {
  install_text(type, kPreset, "preset",
               "The settings to start from: live, sensor, default or discover", "live");
  install_number(type, kQuality, "quality", "The quality point, from 1 to 8; 0 is the preset's own",
                 8);
  install_number(type, kBitrate, "bitrate", "The rate in kbit/s, in place of a quality; 0 for none",
                 1000000, kWhilePlaying);
}

void Properties::install_options(GObjectClass* type) {
  install_text(type, kOptions, "options", "More settings, as KEY=VALUE with spaces between them",
               "");
}

void Properties::install_link(GObjectClass* type) {
  install_text(type, kConnect, "connect", "Dial the other end at HOST:PORT");
  install_text(type, kListen, "listen",
               "Wait for the other end at [HOST:]PORT; on loopback if no host is named");
  install_text(type, kKey, "key", "A file with the secret that encrypts the link");
  install_number(type, kLatency, "latency",
                 "The most delay of the link and the codec in milliseconds; 0 for no bound. The "
                 "decoder's value wins",
                 60000);
}

void Properties::set(guint id, const GValue* value) {
  if (id == kPreset) preset = text_of(value).value_or("live");
  if (id == kQuality) quality = g_value_get_uint(value);
  if (id == kBitrate) bitrate = g_value_get_uint(value);
  if (id == kOptions) options = text_of(value).value_or("");
  if (id == kConnect) connect = text_of(value);
  if (id == kListen) listen = text_of(value);
  if (id == kKey) key = text_of(value);
  if (id == kLatency) latency = g_value_get_uint(value);
}

void Properties::get(guint id, GValue* value) const {
  if (id == kPreset) g_value_set_string(value, preset.c_str());
  if (id == kQuality) g_value_set_uint(value, quality);
  if (id == kBitrate) g_value_set_uint(value, bitrate);
  if (id == kOptions) g_value_set_string(value, options.c_str());
  if (id == kConnect) g_value_set_string(value, pointer_to(connect));
  if (id == kListen) g_value_set_string(value, pointer_to(listen));
  if (id == kKey) g_value_set_string(value, pointer_to(key));
  if (id == kLatency) g_value_set_uint(value, latency);
}

WzvcAddress Properties::address() const {
  return {pointer_to(connect), pointer_to(listen), pointer_to(key)};
}

void OptionList::add(const std::string& key, guint value) {
  if (value > 0) texts_.push_back(key + "=" + std::to_string(value));
}

void OptionList::add(const std::string& assignments) {
  std::istringstream words(assignments);
  for (std::string word; words >> word;) texts_.push_back(word);
}

const char* const* OptionList::pointers() {
  pointers_.clear();
  for (const std::string& text : texts_) pointers_.push_back(text.c_str());
  pointers_.push_back(nullptr);
  return pointers_.data();
}

void log_to_bus(void* element, WzvcLogLevel level, const char* message) {
  if (level == WZVC_LOG_WARNING) {
    GST_ELEMENT_WARNING(element, STREAM, FAILED, ("%s", message), (nullptr));
  } else {
    GST_ELEMENT_INFO(element, STREAM, FAILED, ("%s", message), (nullptr));
  }
}

GstFlowReturn post_error(gpointer element, WzvcResult result, const char* message) {
  if (result == WZVC_ERROR_BAD_SETTING) {
    GST_ELEMENT_ERROR(element, LIBRARY, SETTINGS, ("%s", message), (nullptr));
  } else {
    GST_ELEMENT_ERROR(element, STREAM, FAILED, ("%s", message), (nullptr));
  }
  return GST_FLOW_ERROR;
}

}  // namespace wzvc
