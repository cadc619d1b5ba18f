#pragma once

#include <petscsys.h>

#include <functional>
#include <string>
#include <vector>

namespace isored::test {

/// A folder that all ranks share and that goes with its owner. Collective.
class ScratchFolder {
 public:
  ScratchFolder();
  ~ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;

  std::string operator/(const std::string& name) const { return path_ + "/" + name; }
  /// Writes a file, and the folders above it; returns its path.
  std::string put(const std::string& name, const std::string& content) const;
  /// The names in the folder, sorted.
  [[nodiscard]] std::vector<std::string> names() const;

 private:
  std::string path_;
};

/// Runs the work on rank 0 while the others wait.
void on_first_rank(const std::function<void()>& work);

std::string content_of(const std::string& path);

}  // namespace isored::test
