# The command and the tests link these objects statically, to reach what is not exported.
add_library(multicode-objects OBJECT
  base/arena.c
  base/error.c
  base/random.c
  base/version.c
  kernels/scalar.c
  kernels/select.c
  dsp/chip_mmse.c
  dsp/comb_spectrum.c
  dsp/fading_gain.c
  dsp/fft.c
  dsp/hermitian.c
  dsp/matrix.c
  dsp/multipath.c
  dsp/oscillator.c
  dsp/polyphase.c
  dsp/pulse_shape.c
  dsp/resampler.c
  dsp/toeplitz.c
  dsp/trend.c
  dsp/vectors.c
  codes/families.c
  codes/long_code.c
  codes/whitening.c
  mdmc/codeword.c
  mdmc/engine.c
  mdmc/four.c
  mdmc/ranking.c
  mdmc/rescore.c
  mdmc/sixteen.c
  mdmc/stream.c
  mlse/equalizer.c
  mlse/front_end.c
  mlse/max_log.c
  mlse/settings.c
  mlse/spreader.c
  mlse/terms.c
  coding/code.c
  coding/decoder.c
  coding/encoder.c
  coding/layout.c
  coding/metric.c
  coding/mmse.c
  coding/signatures.c
  coding/spreader.c
  coding/trellis.c
  coding/viterbi.c
  ic/canceller.c
  ic/channels.c
  ic/em.c
  ic/filters.c
  ic/joint.c
  ic/settings.c
  ic/stages.c
  ic/tap_tracker.c
  ic/transmitter.c
  ic/weights.c
  channel/amplifier.c
  channel/channel.c
  channel/fading.c
  channel/interference.c
  channel/itu.c
  channel/level.c
  channel/mixer.c
  channel/quantizer.c
  channel/settings.c
  sync/acquisition.c
  sync/burst_model.c
  sync/chip_filter.c
  sync/chip_ring.c
  sync/chirp_detector.c
  sync/code_acquisition.c
  sync/code_search.c
  sync/equalizer.c
  sync/equivalent_channel.c
  sync/false_alarm.c
  sync/gain_tracker.c
  sync/input_stage.c
  sync/path_finder.c
  sync/preamble.c
  sync/pulse.c
  sync/rake.c
  sync/refine.c
  sync/response.c
  sync/sample_store.c
  sync/sampler.c
  sync/search.c
  sync/shaper.c
  sync/tone_canceller.c
  sync/tone_finder.c
  sync/tracker.c
  modem/burst_report.c
  modem/demodulator.c
  modem/fec.c
  modem/format.c
  modem/ledger.c
  modem/mode_dsss.c
  modem/mode_mdmc.c
  modem/mode_multicode.c
  modem/held_bursts.c
  modem/modes.c
  modem/protection.c
  modem/receiver.c
  modem/relay.c
  modem/repair.c
  modem/scrambling.c
  modem/shift.c
  modem/solo.c
  modem/transmitter.c
  modem/uplink/crowd.c
  modem/uplink/format.c
  modem/uplink/reader.c
  modem/uplink/receiver.c
  modem/uplink/search.c
  modem/uplink/signal.c
  format/frame.c
  link/burst_sync.c
  link/code_sync.c
  link/frame_output.c
  link/framer.c
  link/sync_input.c
  io/file.c
  io/number_table.c
  io/recording.c
  io/sample_format.c
  io/sample_values.c
  io/sigmf.c
  io/sigmf_files.c
  io/signature_file.c
  io/tar.c
  io/text.c
  io/wav.c
)

set(vector_kernels
  kernels/vector_filters.c
  kernels/vector_rls.c
  kernels/vector_search.c
  kernels/vector_trellis.c
  kernels/vector_walsh.c
)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(x86_64|AMD64|amd64)$")
  set(wide_kernels kernels/avx512.c kernels/avx512_search.c)
  target_sources(multicode-objects PRIVATE ${vector_kernels} ${wide_kernels})
  set_source_files_properties(${vector_kernels} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${wide_kernels} PROPERTIES COMPILE_OPTIONS "-mavx512f;-mfma")
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$")
  target_sources(multicode-objects PRIVATE ${vector_kernels})
endif()

target_include_directories(multicode-objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(multicode-objects PRIVATE MCODE_VERSION="${PROJECT_VERSION}")
target_link_libraries(multicode-objects
  PUBLIC PkgConfig::VOLK ${FFTW_THREADS_LIBRARY} PkgConfig::FFTW PkgConfig::JANSSON ZLIB::ZLIB
  Threads::Threads m)

add_library(multicode SHARED)
target_link_libraries(multicode PRIVATE multicode-objects)
target_include_directories(multicode PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(multicode PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

add_library(multicode-io STATIC io/annotations.c io/recorder.c io/report.c)
target_link_libraries(multicode-io PUBLIC multicode-objects)

add_subdirectory(radio)

add_library(multicode-scan STATIC scan/canceller.c scan/scan.c)
target_link_libraries(multicode-scan PUBLIC multicode-objects)

add_library(multicode-sim STATIC
  sim/amplifier_experiment.c
  sim/cell.c
  sim/cluster.c
  sim/coding_bound.c
  sim/coding_experiment.c
  sim/envelope.c
  sim/envelope_statistics.c
  sim/ic_experiment.c
  sim/ic_packet.c
  sim/link_experiment.c
  sim/listener.c
  sim/mdmc_experiment.c
  sim/mdmc_theory.c
  sim/mlse_bounds.c
  sim/mlse_experiment.c
  sim/runner.c
  sim/tally.c
  sim/uplink_experiment.c
  sim/workload.c
)
target_link_libraries(multicode-sim PUBLIC multicode-objects)
if(MPI_C_FOUND)
  target_compile_definitions(multicode-sim PRIVATE MCODE_HAVE_MPI)
  target_link_libraries(multicode-sim PRIVATE MPI::MPI_C)
endif()

install(TARGETS multicode EXPORT multicode INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/multicode TYPE INCLUDE)
