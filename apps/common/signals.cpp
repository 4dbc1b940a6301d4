#include "apps/common/signals.h"

#include <unistd.h>

#include <csignal>

#include "support/stop.h"

namespace wzvc {
namespace {

bool exits_normally = false;

[[noreturn]] void die_of(int number) {
  std::signal(number, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, number);
  pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  std::raise(number);
  // Process 1 of a container cannot die of its own signal.
  _exit(128 + number);
}

}  // namespace

void set_up_signals() {
  set_stop_action(die_of);
  for (const int number :
       {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU, SIGALRM, SIGVTALRM, SIGUSR1, SIGUSR2, SIGPWR}) {
    struct sigaction action = {};
    sigaction(number, nullptr, &action);
    // As under nohup, or in the background of a script.
    if (action.sa_handler == SIG_IGN) continue;
    action.sa_handler = request_stop;
    action.sa_flags = SA_RESTART;
    sigaction(number, &action, nullptr);
  }
  // A closed pipe and a file-size limit then fail the write, which can explain itself.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
}

void finish_on_stop() {
  static const StopGuard until_exit;
}

void exit_normally_after_stop() {
  exits_normally = true;
}

void raise_stop_signal() {
  set_stop_action(nullptr);
  if (stop_signal() != 0 && !exits_normally) die_of(stop_signal());
}

}  // namespace wzvc
