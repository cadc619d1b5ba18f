#pragma once

#include <metis.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <thread>

#include "petsc/errors.hpp"

namespace isored::gth {

/// Runs a call of METIS. Its handler of SIGTERM jumps out of whatever runs, even with a lock of the C library
/// held. So the call gets a thread of its own, while this one waits for the signal and passes it to the
/// handler that it was meant for. Other threads may get the signal too, so that handler is soon put back;
/// one that reaches them before that crashes the process. Serial.
template <class Call>
void call_metis(const char* task, Call call) {
  constexpr int wake = SIGURG;
  struct sigaction action {
  }, on_abort{};
  sigset_t awaited, blocked;
  sigaction(SIGTERM, nullptr, &action);
  sigaction(SIGABRT, nullptr, &on_abort);
  sigemptyset(&awaited);
  sigaddset(&awaited, wake);
  pthread_sigmask(SIG_BLOCK, &awaited, &blocked);
  sigset_t passing = blocked;
  sigaddset(&passing, wake);
  if (sigismember(&blocked, SIGTERM) == 0) sigaddset(&awaited, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &awaited, nullptr);
  std::atomic<int> status = 0;
  try {
    const std::jthread worker([&, waiter = pthread_self()] {
      status = call();
      pthread_kill(waiter, wake);
    });
    // The wake must be taken here: PETSc's handler would end the program.
    for (timespec pause{0, 100'000};; pause.tv_nsec = std::min(2 * pause.tv_nsec, 100'000'000L)) {
      const int signal = sigtimedwait(&awaited, nullptr, &pause);
      if (signal == wake && status != 0) break;
      sigaction(SIGTERM, &action, nullptr);
      if (signal != SIGTERM) continue;
      pthread_sigmask(SIG_SETMASK, &passing, nullptr);
      (void)std::raise(SIGTERM);
      pthread_sigmask(SIG_BLOCK, &awaited, nullptr);
    }
  } catch (const std::system_error&) {
    status = METIS_ERROR_MEMORY;
  }
  // METIS puts the handlers back, but not their flags.
  sigaction(SIGTERM, &action, nullptr);
  sigaction(SIGABRT, &on_abort, nullptr);
  pthread_sigmask(SIG_SETMASK, &blocked, nullptr);
  if (status != METIS_OK) throw Error(Failure::resources, cat("METIS could not ", task, " the states"));
}

}  // namespace isored::gth
