find_program(ISORED_PYTHON python3 HINTS /usr/bin DOC "A Python with h5py and scipy, for the program's tests")

set(cases Generator)
if(TARGET paper_experiments)
  list(APPEND cases Experiments)
endif()
set(environment ${mpi_environment} ISORED_BUILD=${PROJECT_BINARY_DIR} MPIEXEC=${MPIEXEC_EXECUTABLE})
foreach(case ${cases})
  add_test(NAME studying.${case} COMMAND ${ISORED_PYTHON} -B -m unittest test_studying.${case}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(studying.${case} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600)
endforeach()
