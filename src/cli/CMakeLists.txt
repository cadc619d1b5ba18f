# What the programs and the Python package share. Object libraries, so that operator new is always linked.
add_library(isored_cli OBJECT failure.cpp huge_pages.cpp option_sources.cpp options.cpp program.cpp runtime.cpp
            spelling.cpp)
add_library(isored_job OBJECT files.cpp job.cpp request.cpp side_inputs.cpp)
foreach(part isored_cli isored_job)
  isored_internal(${part})
  target_link_libraries(${part} PUBLIC isored Threads::Threads)
  set_target_properties(${part} PROPERTIES POSITION_INDEPENDENT_CODE ON)
endforeach()

# Adds a program that is built into the top of the build tree, and installed.
function(isored_program name)
  add_executable(${name} ${ARGN})
  isored_internal(${name})
  target_link_libraries(${name} PRIVATE isored_cli)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
                        INSTALL_RPATH_USE_LINK_PATH ON)
  add_executable(isored::${name} ALIAS ${name})
  set_property(GLOBAL APPEND PROPERTY ISORED_PROGRAMS ${name})
endfunction()

isored_program(isored_mpi main.cpp progress.cpp signals.cpp summary.cpp symbolic.cpp)
target_link_libraries(isored_mpi PRIVATE isored_job)

add_subdirectory(gen)
