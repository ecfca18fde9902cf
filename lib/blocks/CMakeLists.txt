add_library(gnuradio-multicode SHARED
  bit_error_counter.cc
  block_rates.cc
  burst_framer.cc
  channel_simulator.cc
  coding.cc
  converter.cc
  dsss.cc
  ic.cc
  interference_excisor.cc
  mdmc.cc
  multiuser.cc
  packet_receiver.cc
  packet_transmitter.cc
  rake_combiner.cc
  recording_source.cc
  spreading_code.cc
  sync.cc
  tags.cc
  turbo.cc
)
target_include_directories(gnuradio-multicode PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(gnuradio-multicode
  PUBLIC gnuradio::gnuradio-runtime PRIVATE multicode multicode-common)
target_link_options(gnuradio-multicode PRIVATE
  LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(gnuradio-multicode PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION 0 INSTALL_RPATH "$ORIGIN")

install(TARGETS gnuradio-multicode EXPORT multicode-blocks
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT multicode-blocks NAMESPACE multicode:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/multicode)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/gnuradio TYPE INCLUDE)
