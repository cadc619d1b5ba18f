#pragma once

#include <stdexcept>
#include <string>

namespace isored {

/// Why a call failed. The values are the program's exit codes.
enum class Failure { fault = 1, bad_input = 2, not_converged = 3, resources = 4 };

/// What the library throws. Bad input and predicted shortages are thrown alike on every rank.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message) : std::runtime_error(message), failure_(failure) {}
  [[nodiscard]] Failure failure() const { return failure_; }

 private:
  Failure failure_;
};

}  // namespace isored
