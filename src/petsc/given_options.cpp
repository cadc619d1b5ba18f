#include "petsc/given_options.hpp"

#include <cctype>

#include "petsc/errors.hpp"

namespace isored {
namespace {

std::string lower_case(std::string text) {
  for (char& letter : text) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return text;
}

}  // namespace

GivenOptions given_options(const std::string& prefix) {
  char* all = nullptr;
  check(PetscOptionsGetAll(nullptr, &all));
  std::istringstream words(lower_case(all));
  check(PetscFree(all));
  const std::string start = cat("-", lower_case(prefix));
  GivenOptions options;
  std::string* value = nullptr;
  for (std::string word; words >> word;) {
    PetscBool is_name = PETSC_FALSE;
    check(PetscOptionsValidKey(word.c_str(), &is_name));
    if (!is_name && value != nullptr) *value = word;
    value = is_name && word.starts_with(start) ? &options[word.substr(start.size())] : nullptr;
  }
  return options;
}

}  // namespace isored
