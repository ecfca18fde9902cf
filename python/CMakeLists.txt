# PYTHON_EXECUTABLE is the interpreter that GNU Radio was built for.
find_package(pybind11 REQUIRED)

set(package ${CMAKE_CURRENT_BINARY_DIR}/gnuradio/multicode)
pybind11_add_module(_blocks NO_EXTRAS bindings.cc)
target_link_libraries(_blocks PRIVATE gnuradio-multicode)
pybind11_add_module(arrays NO_EXTRAS arrays/link.cc arrays/module.cc arrays/papers.cc)
target_include_directories(arrays PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(arrays PRIVATE multicode)
add_dependencies(_blocks arrays)
set_target_properties(_blocks arrays PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})

file(GLOB sources CONFIGURE_DEPENDS multicode/*.py multicode/*.pyi multicode/py.typed)
foreach(source ${sources})
  get_filename_component(name ${source} NAME)
  configure_file(${source} ${package}/${name} COPYONLY)
endforeach()
configure_file(${PROJECT_SOURCE_DIR}/cmake/env.sh.in ${PROJECT_BINARY_DIR}/env.sh @ONLY)

execute_process(
  COMMAND ${PYTHON_EXECUTABLE} -I -c "import gnuradio; print(gnuradio.__path__[0], end='')"
  OUTPUT_VARIABLE gnuradio_package COMMAND_ERROR_IS_FATAL ANY)
cmake_path(GET gnuradio_package PARENT_PATH system_packages)
cmake_path(IS_PREFIX CMAKE_INSTALL_PREFIX ${system_packages} NORMALIZE beside_gnuradio)
if(beside_gnuradio)
  file(RELATIVE_PATH python_packages ${CMAKE_INSTALL_PREFIX} ${system_packages})
else()
  execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -I ${PROJECT_SOURCE_DIR}/cmake/install/python_folder.py
      ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE python_packages OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
set(python_packages ${python_packages} PARENT_SCOPE)
set(destination ${python_packages}/gnuradio)
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_PREFIX}/${destination}/multicode
  ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_blocks arrays PROPERTIES INSTALL_RPATH "$ORIGIN/${to_libraries}")
install(TARGETS _blocks arrays DESTINATION ${destination}/multicode)
install(FILES ${sources} DESTINATION ${destination}/multicode)

# Debian's Python looks in one folder under /usr/local, and in another under /usr. So if that prefix
# is chosen only later, as CPack does, a link leads from the second to the first.
if(NOT beside_gnuradio AND system_packages STREQUAL /usr/lib/python3/dist-packages)
  file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/link)
  file(CREATE_LINK ../../../../${destination}/multicode ${CMAKE_CURRENT_BINARY_DIR}/link/multicode SYMBOLIC)
  install(CODE "
    if(CMAKE_INSTALL_PREFIX MATCHES \"/usr/?$\")
      file(INSTALL \"${CMAKE_CURRENT_BINARY_DIR}/link/multicode\"
        DESTINATION \"\${CMAKE_INSTALL_PREFIX}/lib/python3/dist-packages/gnuradio\")
    endif()")
endif()
