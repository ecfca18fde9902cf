# What an installation has besides the targets: package files, the manual, uninstalling and the .deb.
include(CMakePackageConfigHelpers)

set(templates ${CMAKE_CURRENT_LIST_DIR}/install)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/multicode)
install(EXPORT multicode NAMESPACE multicode:: FILE multicode-targets.cmake DESTINATION ${package_dir})
write_basic_package_version_file(multicode-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${templates}/multicode-config.cmake ${PROJECT_BINARY_DIR}/multicode-config-version.cmake
  DESTINATION ${package_dir})

# These find the prefix from where they lie, so that it can be chosen as late as `cmake --install`.
file(RELATIVE_PATH pkgconfig_to_prefix ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(${templates}/multicode.pc.in multicode.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/multicode.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
configure_file(${templates}/env.sh.in install/env.sh @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/install/env.sh DESTINATION share/gr-multicode)

install(DIRECTORY examples DESTINATION share/gr-multicode USE_SOURCE_PERMISSIONS
  PATTERN demo.sh EXCLUDE)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN make.sh EXCLUDE)
install(FILES README.md CONTRIBUTING.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES ${templates}/completion.bash
  DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME multicode)
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(OUTPUT multicode.1
    COMMAND sh ${templates}/man-page.sh $<TARGET_FILE:multicode-command> > multicode.1
    DEPENDS multicode-command ${templates}/man-page.sh)
  add_custom_target(man-page ALL DEPENDS multicode.1)
  install(FILES ${PROJECT_BINARY_DIR}/multicode.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

# So that programs find the new libraries. A package does this through its trigger.
install(CODE [[
  if(NOT DEFINED ENV{DESTDIR} AND CMAKE_INSTALL_PREFIX MATCHES "^/usr(/local)?/?$")
    execute_process(COMMAND ldconfig ERROR_QUIET)
  endif()
]])
add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${templates}/uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-multicode project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Multicode CDMA modem and blocks for GNU Radio")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${templates}/triggers)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "soapysdr0.8-module-hackrf, uhd-host")
if(Gnuradio_FOUND)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3, python3-matplotlib, gir1.2-gtk-3.0")
endif()
include(CPack)
