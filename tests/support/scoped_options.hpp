#pragma once

#include <petscsys.h>

#include <string>

namespace isored::test {

/// While it lives, PETSc's options database holds the given options and no others.
class ScopedOptions {
 public:
  explicit ScopedOptions(const std::string& options) {
    (void)PetscOptionsCreate(&database_);
    (void)PetscOptionsInsertString(database_, options.c_str());
    (void)PetscOptionsPush(database_);
  }
  ~ScopedOptions() {
    (void)PetscOptionsPop();
    (void)PetscOptionsDestroy(&database_);
  }
  ScopedOptions(const ScopedOptions&) = delete;
  ScopedOptions& operator=(const ScopedOptions&) = delete;

 private:
  PetscOptions database_ = nullptr;
};

}  // namespace isored::test
