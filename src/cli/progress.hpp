#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "isored/settings.hpp"

namespace isored::cli {

/// Prints plain lines on where a run stands, at most one an interval, so a short run prints none. A thread
/// does it, because a stage may compute for minutes without a word. Only rank 0 prints.
class ProgressLog {
 public:
  /// With an interval of 0, every note is printed.
  explicit ProgressLog(double interval_seconds);
  ~ProgressLog();
  ProgressLog(const ProgressLog&) = delete;
  ProgressLog& operator=(const ProgressLog&) = delete;

  void note(const Progress& progress);
  [[nodiscard]] double seconds() const;

 private:
  void tick();
  void print();

  const std::chrono::steady_clock::time_point started_ = std::chrono::steady_clock::now();
  const double interval_;
  const bool speaks_;
  std::mutex mutex_;
  std::condition_variable wake_;
  Progress latest_;
  bool news_ = false, finished_ = false;
  double last_printed_ = 0;
  std::thread ticker_;
};

}  // namespace isored::cli
