#pragma once

#include <gst/gst.h>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "wzvc/net.h"

namespace wzvc {

/// The properties of all four elements. Each element installs those that it uses.
struct Properties {
  static void install_encoding(GObjectClass* type);
  static void install_options(GObjectClass* type);
  static void install_link(GObjectClass* type);

  void set(guint id, const GValue* value);
  void get(guint id, GValue* value) const;

  /// Points into this object.
  WzvcAddress address() const;

  std::string preset = "live";
  guint quality = 0;  // 0 for the preset's own.
  guint bitrate = 0;
  std::string options;
  std::optional<std::string> connect;
  std::optional<std::string> listen;
  std::optional<std::string> key;
  guint latency = 0;
};

/// A list of "KEY=VALUE" as the C interface takes it.
class OptionList {
 public:
  void add(const std::string& key, guint value);  // Unless it is 0.
  /// Adds assignments that are separated by spaces.
  void add(const std::string& assignments);
  /// Valid until the next call.
  const char* const* pointers();

 private:
  std::vector<std::string> texts_;
  std::vector<const char*> pointers_;
};

/// Gives an element's class its properties and its C++ state. `Element` has the members
/// `properties` and `state`, which are made and destroyed with it.
template <class Element>
struct ElementParts {
  static Element* of(gpointer object) { return static_cast<Element*>(object); }

  static void construct(Element* element) {
    std::construct_at(&element->properties);
    std::construct_at(&element->state);
  }

  static void install(GObjectClass* type) {
    static const auto parent = G_OBJECT_CLASS(g_type_class_peek_parent(type))->finalize;
    type->finalize = [](GObject* object) {
      std::destroy_at(&of(object)->state);
      std::destroy_at(&of(object)->properties);
      parent(object);
    };
    type->set_property = [](GObject* object, guint id, const GValue* value, GParamSpec*) {
      GST_OBJECT_LOCK(object);
      of(object)->properties.set(id, value);
      GST_OBJECT_UNLOCK(object);
    };
    type->get_property = [](GObject* object, guint id, GValue* value, GParamSpec*) {
      read(object).get(id, value);
    };
  }

  static Properties read(gpointer object) {
    GST_OBJECT_LOCK(object);
    Properties copy = of(object)->properties;
    GST_OBJECT_UNLOCK(object);
    return copy;
  }
};

/// A WzvcLog whose cookie is an element. Warnings go to the bus.
void log_to_bus(void* element, WzvcLogLevel level, const char* message);
/// Posts the error on the bus.
GstFlowReturn post_error(gpointer element, WzvcResult result, const char* message);

}  // namespace wzvc
