#pragma once

#include <metis.h>

#include <csignal>

#include "petsc/errors.hpp"

namespace isored::gth {

/// Runs a call of METIS, which takes a SIGTERM for an error of its own and gives up. The signal then goes to
/// the handler that it was meant for, and the call starts again. Serial.
template <class Call>
void call_metis(const char* task, Call call) {
  // METIS puts the handler back, but not its flags, and leaves it by a jump that keeps the signal blocked.
  struct sigaction action {};
  sigset_t blocked;
  sigaction(SIGTERM, nullptr, &action);
  pthread_sigmask(SIG_SETMASK, nullptr, &blocked);
  for (int attempt = 0; attempt < 3; ++attempt) {
    const int status = call();
    sigaction(SIGTERM, &action, nullptr);
    pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
    if (status == METIS_OK) return;
    if (status != METIS_ERROR) break;
    (void)std::raise(SIGTERM);
  }
  throw Error(Failure::resources, cat("METIS could not ", task, " the states"));
}

}  // namespace isored::gth
