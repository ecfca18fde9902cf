file(GLOB blocks CONFIGURE_DEPENDS *.block.yml)
install(FILES ${blocks} DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
