file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_executable(multicode-command ${sources})

# The plotting scripts are built in, so that the command finds them wherever it is.
foreach(name plot plot_recording)
  set(script ${PROJECT_SOURCE_DIR}/python/multicode/${name}.py)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${script})
  file(READ ${script} bytes HEX)
  string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
  file(CONFIGURE OUTPUT ${name}.inc CONTENT "${bytes}\n")
endforeach()
target_include_directories(multicode-command PRIVATE . ${CMAKE_CURRENT_BINARY_DIR})
target_compile_definitions(multicode-command PRIVATE MCODE_PYTHON="${PYTHON_EXECUTABLE}")
# The run path finds the radios' drivers.
file(RELATIVE_PATH to_libraries ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(multicode-command PROPERTIES OUTPUT_NAME multicode
  BUILD_RPATH "$ORIGIN/../lib/radio" INSTALL_RPATH "$ORIGIN/${to_libraries}/multicode")
target_link_libraries(multicode-command
  PRIVATE multicode-radio multicode-scan multicode-sim multicode-io multicode-objects)
install(TARGETS multicode-command)
