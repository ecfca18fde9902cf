# One program for each C suite, so that CTest can run them side by side.
add_library(test-support STATIC support/air.c support/main.c support/multiuser_air.c
  support/support.c)
target_include_directories(test-support PUBLIC support)
target_link_libraries(test-support PUBLIC multicode-radio multicode-sim PkgConfig::CHECK)
file(GLOB suites CONFIGURE_DEPENDS */test_*.c)
foreach(source ${suites})
  get_filename_component(suite ${source} NAME_WE)
  add_executable(${suite} ${source})
  target_link_libraries(${suite} PRIVATE test-support multicode-objects)
  add_test(NAME ${suite} COMMAND ${suite})
endforeach()

# The suites above run the best kernels that the machine has.
add_test(NAME test_kernels_avx2 COMMAND test_kernels)
set_tests_properties(test_kernels_avx2 PROPERTIES ENVIRONMENT MULTICODE_KERNELS=avx2)
if(TARGET_IS_X86_64)
  find_program(ARM_COMPILER aarch64-linux-gnu-gcc)
  if(ARM_COMPILER OR MULTICODE_REQUIRE_ALL)
    add_test(NAME test_kernels_neon COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/kernels/neon/run.sh)
  endif()
endif()
add_test(NAME test_link_scalar COMMAND test_link)
set_tests_properties(test_link_scalar PROPERTIES ENVIRONMENT MULTICODE_KERNELS=scalar)

add_subdirectory(fuzz)

# It links the shared library alone, as a user's program does.
add_executable(round_trip ${PROJECT_SOURCE_DIR}/examples/round_trip.c)
target_link_libraries(round_trip PRIVATE multicode)
add_test(NAME round_trip COMMAND round_trip)
set_tests_properties(round_trip PROPERTIES PASS_REGULAR_EXPRESSION "^hello\n$")

if(Gnuradio_FOUND)
  if(SOAPY_DRIVER_FOUND)
    add_subdirectory(radio/emulator)
  endif()

  # GNU Radio needs a home that exists, and its files there should not be the user's.
  set(home ${CMAKE_CURRENT_BINARY_DIR}/home)
  set(environment
    MULTICODE=$<TARGET_FILE:multicode-command>
    PYTHONPATH=${PROJECT_BINARY_DIR}/python:${CMAKE_CURRENT_SOURCE_DIR}/support
    GRC_BLOCKS_PATH=${PROJECT_SOURCE_DIR}/grc
    MULTICODE_BUILD=${PROJECT_BINARY_DIR}
    QT_QPA_PLATFORM=offscreen
    MULTICODE_HAS_MPI=$<$<BOOL:${MPI_C_FOUND}>:1>
    PYTHONDONTWRITEBYTECODE=1)
  add_test(NAME soak COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_SOURCE_DIR}/soak.py 6e7)
  set_tests_properties(soak PROPERTIES ENVIRONMENT "${environment}")
  file(GLOB scripts CONFIGURE_DEPENDS */qa_*.py)
  foreach(script ${scripts})
    get_filename_component(suite ${script} NAME_WE)
    file(MAKE_DIRECTORY ${home}/${suite})
    add_test(NAME ${suite} COMMAND ${PYTHON_EXECUTABLE} ${script})
    set_tests_properties(${suite} PROPERTIES
      ENVIRONMENT "${environment};HOME=${home}/${suite}" TIMEOUT 600 SKIP_RETURN_CODE 77)
  endforeach()
endif()

# Large buffers are made so often that page faults can take half the time, unless the pages are huge.
# Tests that measure memory go without.
get_property(all DIRECTORY PROPERTY TESTS)
list(REMOVE_ITEM all soak qa_command qa_transfers)
set_property(TEST ${all} APPEND PROPERTY ENVIRONMENT GLIBC_TUNABLES=glibc.malloc.hugetlb=1)
