find_package(Gnuradio REQUIRED COMPONENTS blocks fft filter analog digital fec trellis)
find_library(LIQUID_LIBRARY liquid REQUIRED)
find_library(CODEC2_LIBRARY codec2 REQUIRED)
pkg_check_modules(LAPACK_PEER REQUIRED IMPORTED_TARGET openblas lapacke)
add_executable(multicode-bench main.c job_burst_sync.c
  job_canceller.c job_command.c job_detector.c job_flowgraph.cc job_link.c job_mlse.cc job_modes.c
  job_packet_peers.c job_sim.c job_viterbi.cc)
add_dependencies(multicode-bench multicode-command)
target_compile_definitions(multicode-bench PRIVATE MCODE_COMMAND="$<TARGET_FILE:multicode-command>")
target_link_libraries(multicode-bench PRIVATE multicode-sim multicode-objects ${LIQUID_LIBRARY} ${CODEC2_LIBRARY}
  PkgConfig::LAPACK_PEER gnuradio-multicode gnuradio::gnuradio-fec gnuradio::gnuradio-trellis)
# A stray attribute in liquid.h 1.5 marks the DSSS frame's properties as deprecated.
target_compile_options(multicode-bench PRIVATE -Wno-deprecated-declarations)
