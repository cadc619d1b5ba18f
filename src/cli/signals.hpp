#pragma once

// SIGTERM and SIGUSR1 ask an iteration to stop and write its vector.
namespace isored::cli {

/// From now on the two signals are noted. Where nobody asks stop_requested() within half a minute of a
/// SIGTERM, as in an elimination, it ends the process as usual.
void catch_stop_signals();

bool stop_requested();

}  // namespace isored::cli
