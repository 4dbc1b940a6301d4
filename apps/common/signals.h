#pragma once

/// A signal that asks a program to stop ends it at once, unless it has something to save or to
/// clean up (support/stop.h). Further signals change nothing. docs/reference/errors.md has the
/// user's view.
namespace wzvc {

void set_up_signals();

/// From now on a signal only makes stop_requested() true, and the program finishes by itself.
void finish_on_stop();

/// Lets the program's exit code stand even after a signal.
void exit_normally_after_stop();

/// Call last. Dies of the signal that stopped the program, if one did, so that a shell loop around
/// it stops too.
void raise_stop_signal();

}  // namespace wzvc
