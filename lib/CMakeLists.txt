# Every C file in these folders is part of libmulticode.
set(sources base dsp codes mdmc mlse coding turbo ic channel frontend format sync modes link uplink modem
  transfer)
list(TRANSFORM sources APPEND /*.c)
file(GLOB sources CONFIGURE_DEPENDS ${sources})

# The command and the tests link these objects statically, to reach what is not exported.
add_library(multicode-objects OBJECT
  ${sources}
  kernels/scalar.c
  kernels/scalar_trellis.c
  kernels/select.c
  io/archive.c
  io/byte_source.c
  io/file.c
  io/file_meta.c
  io/interference_file.c
  io/npy.c
  io/number_table.c
  io/recording.c
  io/recording_headers.c
  io/recording_open.c
  io/recording_resampled.c
  io/sample_checks.c
  io/sample_format.c
  io/sample_values.c
  io/sdriq.c
  io/sigmf.c
  io/sigmf_files.c
  io/signature_file.c
  io/stated_rates.c
  io/text.c
  io/wav.c
)

set(vector_kernels
  kernels/vector_bcjr.c
  kernels/vector_filters.c
  kernels/vector_max_log.c
  kernels/vector_rls.c
  kernels/vector_search.c
  kernels/vector_sums.c
  kernels/vector_trellis.c
  kernels/vector_walsh.c
)
if(TARGET_IS_X86_64)
  set(wide_kernels kernels/avx512.c kernels/avx512_bcjr.c kernels/avx512_search.c
    kernels/avx512_trellis.c)
  target_sources(multicode-objects PRIVATE ${vector_kernels} ${wide_kernels})
  set_source_files_properties(${vector_kernels} PROPERTIES COMPILE_OPTIONS "-mavx2;-mfma")
  set_source_files_properties(${wide_kernels} PROPERTIES COMPILE_OPTIONS "-mavx512bw;-mfma")
elseif(TARGET_IS_AARCH64)
  target_sources(multicode-objects PRIVATE ${vector_kernels})
endif()

target_include_directories(multicode-objects PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_compile_definitions(multicode-objects PRIVATE MCODE_VERSION="${PROJECT_VERSION}")
target_link_libraries(multicode-objects
  PUBLIC PkgConfig::VOLK ${FFTW_THREADS_LIBRARY} PkgConfig::FFTW PkgConfig::JANSSON
  PkgConfig::ARCHIVE PkgConfig::ISAL ZLIB::ZLIB Threads::Threads m)

add_library(multicode SHARED)
target_link_libraries(multicode PRIVATE multicode-objects)
target_include_directories(multicode PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
set_target_properties(multicode PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

# What the blocks share with the command, beyond the public interface.
add_library(multicode-common STATIC base/error.c frontend/rates.c io/interference_file.c
  transfer/link_watch.c transfer/sequence_tracker.c)
target_include_directories(multicode-common PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_link_libraries(multicode-common PRIVATE ZLIB::ZLIB m)

add_library(multicode-io STATIC io/annotations.c io/dataset_link.c io/recorder.c io/report.c io/tar.c
  io/timeline.c io/write_queue.c)
target_link_libraries(multicode-io PUBLIC multicode-objects)

add_subdirectory(radio)

add_library(multicode-scan STATIC scan/canceller.c scan/correlation_floor.c scan/periods.c
  scan/scan.c scan/screen.c scan/shared_band.c)
target_link_libraries(multicode-scan PUBLIC multicode-objects)

file(GLOB sources CONFIGURE_DEPENDS measure/*.c sim/*.c)
add_library(multicode-sim STATIC ${sources})
target_link_libraries(multicode-sim PUBLIC multicode-objects)
if(MPI_C_FOUND)
  target_compile_definitions(multicode-sim PRIVATE MCODE_HAVE_MPI)
  target_link_libraries(multicode-sim PRIVATE MPI::MPI_C)
endif()

install(TARGETS multicode EXPORT multicode INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/multicode TYPE INCLUDE)
