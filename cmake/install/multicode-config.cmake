# multicode::multicode is the C library. With COMPONENTS blocks, multicode::gnuradio-multicode is the
# GNU Radio blocks.
include(${CMAKE_CURRENT_LIST_DIR}/multicode-targets.cmake)
if(blocks IN_LIST multicode_FIND_COMPONENTS)
  include(CMakeFindDependencyMacro)
  find_dependency(Gnuradio 3.10)
  include(${CMAKE_CURRENT_LIST_DIR}/multicode-blocks.cmake)
endif()
