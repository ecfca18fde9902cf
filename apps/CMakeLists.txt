add_executable(multicode-command
  channel.c
  level_meter.c
  main.c
  options.c
  path_list.c
  rx.c
  rx_summary.c
  tx.c
)
set_target_properties(multicode-command PROPERTIES OUTPUT_NAME multicode)
target_link_libraries(multicode-command PRIVATE multicode-io multicode-objects)
install(TARGETS multicode-command)
