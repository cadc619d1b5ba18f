add_executable(lone_failure lone_failure.cpp)
isored_internal(lone_failure)
target_link_libraries(lone_failure PRIVATE isored_cli)

set(environment ${mpi_environment} ISORED_BUILD=${PROJECT_BINARY_DIR} MPIEXEC=${MPIEXEC_EXECUTABLE})
foreach(topic options files hdf5 faults tuning passage saved proof spectrum)
  add_test(NAME program.${topic} COMMAND ${ISORED_PYTHON} -B -m unittest test_${topic}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(program.${topic} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
endforeach()

if(TARGET two_queues)
  add_test(NAME program.embedded COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:two_queues>
           -busy_ksp_type gmres -busy_pc_type jacobi -busy_ksp_converged_reason)
  set_tests_properties(program.embedded PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600
                       PASS_REGULAR_EXPRESSION "busy_ solve converged" FAIL_REGULAR_EXPRESSION "calm_ solve;ERROR;ABORT")
endif()

# Not timed: the benchmark must run, and our vector must be right to 1e-10.
if(TARGET benchmark)
  foreach(chain grid2d mixed)
    add_test(NAME program.benchmark.${chain} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2
             $<TARGET_FILE:benchmark> -chain ${chain} -size 40 -repeats 1)
    set_tests_properties(program.benchmark.${chain} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600
                         PASS_REGULAR_EXPRESSION "\nisored [^\n]*e-1[1-6]\n" FAIL_REGULAR_EXPRESSION "ERROR;ABORT")
  endforeach()
  if(NOT ISORED_PETSC_HAVE_MUMPS)
    set_tests_properties(program.benchmark.grid2d PROPERTIES DISABLED ON)
  endif()
endif()
