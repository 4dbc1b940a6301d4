#pragma once

#include "apps/common/command_line.h"
#include "apps/common/link_options.h"
#include "support/error.h"

namespace wzvc {

/// Adds --listen, --connect, --key and --timeout. `peer` names the other end, and `file` is the
/// option that takes the place of a link.
inline void add_link_arguments(CLI::App& app, LinkOptions& link, const std::string& peer,
                               CLI::Option* file) {
  start_group(app, "Live link");
  auto* listen = app.add_option("--listen", link.listen,
                                "Wait for the " + peer +
                                    " on this TCP port. Without a host, only this machine can "
                                    "connect. Write 0.0.0.0:PORT to accept other machines.")
                     ->type_name("[HOST:]PORT")
                     ->excludes(file);
  app.add_option("--connect", link.connect,
                 "Connect to the " + peer + ", which must run with --listen.")
      ->type_name("HOST:PORT")
      ->excludes(file)
      ->excludes(listen);
  // An empty name, as from a shell variable that is not set, must not give a plain link.
  app.add_option("--key", link.key_file,
                 "Encrypt the link with the secret in this file. Both ends need the same file.")
      ->type_name("FILE")
      ->check([](const std::string& name) { return name.empty() ? "the name is empty" : ""; });
  app.add_option("--timeout", link.timeout,
                 "Give up if the " + peer + " is silent for this long. The default is 30.")
      ->type_name("SECONDS")
      ->transform(decimal())
      ->check(CLI::Range(0.1, 1e6).description(""));
}

/// Refuses these options if there is no link.
inline void check_link_arguments(const CLI::App& app, LinkOptions& link,
                                 std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (app.count(name) > 0 && !link.is_live())
      fail<UsageError>("{} requires --listen or --connect", name);
  }
  link.check();
}

}  // namespace wzvc
