add_library(multicode-radio STATIC arguments.c controls.c gains.c quirks.c radio.c reader.c
  writer.c)
target_link_libraries(multicode-radio PUBLIC multicode-objects PRIVATE ${CMAKE_DL_LIBS})

function(add_driver name library)
  add_library(multicode-${name} MODULE ${name}.c ../base/error.c)
  target_include_directories(multicode-${name} PRIVATE ${PROJECT_SOURCE_DIR}/include ..)
  target_link_libraries(multicode-${name} PRIVATE ${library} m)
  set_target_properties(multicode-${name} PROPERTIES PREFIX "" INSTALL_RPATH_USE_LINK_PATH ON)
  add_dependencies(multicode-radio multicode-${name})
  install(TARGETS multicode-${name} DESTINATION ${CMAKE_INSTALL_LIBDIR}/multicode)
endfunction()

if(UHD_DRIVER_FOUND)
  # The library alone: uhd.pc also names a part of Boost that release 1.89 has dropped.
  find_library(UHD_DRIVER_LIBRARY uhd HINTS ${UHD_DRIVER_LIBRARY_DIRS} REQUIRED)
  add_driver(uhd ${UHD_DRIVER_LIBRARY})
  target_include_directories(multicode-uhd SYSTEM PRIVATE ${UHD_DRIVER_INCLUDE_DIRS})
endif()
if(SOAPY_DRIVER_FOUND)
  add_driver(soapy PkgConfig::SOAPY_DRIVER)
endif()
