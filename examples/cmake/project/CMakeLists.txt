# A user's own project. It takes an installed isored, or with -DISORED_GIT=URL builds one from a repository.
cmake_minimum_required(VERSION 3.22)
project(my_program LANGUAGES C CXX)

if(ISORED_GIT)
  set(ISORED_TAG main CACHE STRING "The branch, tag or commit of isored")
  include(FetchContent)
  FetchContent_Declare(isored GIT_REPOSITORY ${ISORED_GIT} GIT_TAG ${ISORED_TAG})
  FetchContent_MakeAvailable(isored)
else()
  find_package(isored 0.1 REQUIRED)
endif()

add_executable(solve_file ../../solve_file.cpp)
target_link_libraries(solve_file PRIVATE isored::isored)
