find_library(LIQUID_LIBRARY liquid REQUIRED)
add_executable(multicode-bench main.c job_detector.c job_receiver.c job_sim.c)
target_link_libraries(multicode-bench PRIVATE multicode-sim multicode-objects ${LIQUID_LIBRARY})
# A stray attribute in liquid.h 1.5 marks the DSSS frame's properties as deprecated.
target_compile_options(multicode-bench PRIVATE -Wno-deprecated-declarations)
