file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(multicode-command ${sources})

# The plotting script is built in, so that the command finds it wherever it is.
set(script ${PROJECT_SOURCE_DIR}/python/multicode/plot.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
file(READ ${script} bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
file(CONFIGURE OUTPUT plot_script.inc CONTENT "${bytes}\n")
target_include_directories(multicode-command PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(multicode-command PRIVATE MCODE_PYTHON="${PYTHON_EXECUTABLE}")
# The run path finds the radios' drivers.
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(multicode-command PROPERTIES OUTPUT_NAME multicode
  BUILD_RPATH "$ORIGIN/../lib/radio" INSTALL_RPATH "$ORIGIN/${to_libraries}/multicode")
target_link_libraries(multicode-command
  PRIVATE multicode-radio multicode-scan multicode-sim multicode-io multicode-objects)
install(TARGETS multicode-command)
