find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(VOLK REQUIRED IMPORTED_TARGET volk>=2.5)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f>=3.3.6)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS} REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson>=2.11)
pkg_check_modules(ARCHIVE REQUIRED IMPORTED_TARGET libarchive>=3.4)

if(MULTICODE_REQUIRE_ALL)
  set(need REQUIRED)
endif()

if(MULTICODE_BLOCKS)
  enable_language(CXX)
  find_package(Gnuradio 3.10 ${need})
endif()
if(NOT Gnuradio_FOUND)
  message(STATUS "Building the library and the command, without GNU Radio blocks")
endif()

if(NOT PYTHON_EXECUTABLE)
  set(PYTHON_EXECUTABLE python3) # for plots; GNU Radio names its own
endif()

if(MULTICODE_MPI)
  find_package(MPI ${need} COMPONENTS C)
endif()

if(MULTICODE_UHD)
  pkg_check_modules(UHD_DRIVER ${need} uhd)
endif()
if(MULTICODE_SOAPY)
  pkg_check_modules(SOAPY_DRIVER ${need} IMPORTED_TARGET SoapySDR>=0.8)
endif()

if(MULTICODE_TESTS)
  pkg_check_modules(CHECK ${need} IMPORTED_TARGET check)
endif()
