# The only SoapySDR modules that the tests see: the emulator, and the system's for the HackRF.
set(modules ${PROJECT_BINARY_DIR}/tests/emulator)
add_library(radio-emulator MODULE device.cc)
target_link_libraries(radio-emulator PRIVATE multicode PkgConfig::SOAPY_DRIVER)
set_target_properties(radio-emulator PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${modules})

find_path(HACKRF_HEADERS libhackrf/hackrf.h ${need})
find_file(HACKRF_MODULE libHackRFSupport.so HINTS ${SOAPY_DRIVER_LIBDIR}/SoapySDR/modules0.8 ${need})
if(HACKRF_HEADERS AND HACKRF_MODULE)
  file(MAKE_DIRECTORY ${modules})
  file(CREATE_LINK ${HACKRF_MODULE} ${modules}/libHackRFSupport.so SYMBOLIC)
  add_library(hackrf-stand-in SHARED libhackrf.cc)
  target_include_directories(hackrf-stand-in SYSTEM PRIVATE ${HACKRF_HEADERS})
  target_link_libraries(hackrf-stand-in PRIVATE multicode PkgConfig::SOAPY_DRIVER Threads::Threads)
  set_target_properties(hackrf-stand-in PROPERTIES
    OUTPUT_NAME hackrf SOVERSION 0 LIBRARY_OUTPUT_DIRECTORY ${modules}/lib)
endif()
