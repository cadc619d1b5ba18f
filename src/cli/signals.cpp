#include "cli/signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

namespace isored::cli {
namespace {

constexpr unsigned grace_seconds = 30;
std::atomic<bool> requested = false, heard = false, counting = false;

void note_request(int signal) {
  requested = true;
  if (signal == SIGTERM && !counting.exchange(true)) alarm(grace_seconds);
}

void end_unless_heard(int) {
  if (heard) return;
  (void)std::signal(SIGTERM, SIG_DFL);
  (void)std::raise(SIGTERM);
}

}  // namespace

void catch_stop_signals() {
  (void)std::signal(SIGALRM, end_unless_heard);
  (void)std::signal(SIGTERM, note_request);
  (void)std::signal(SIGUSR1, note_request);
}

bool stop_requested() {
  if (requested) heard = true;
  return heard;
}

}  // namespace isored::cli
