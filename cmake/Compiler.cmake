include(CheckCCompilerFlag)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra -Wshadow -Wvla -Wformat=2 -fno-math-errno -fno-trapping-math)
add_compile_definitions(_FILE_OFFSET_BITS=64 $<$<COMPILE_LANGUAGE:C>:_XOPEN_SOURCE=700>)
if(MULTICODE_WERROR)
  add_compile_options(-Werror)
endif()

if(MULTICODE_SANITIZE)
  set(CMAKE_C_FLAGS_RELEASE "-O2 -g1") # with assertions
  if(MULTICODE_SANITIZE MATCHES undefined)
    add_compile_options(-fsanitize=float-cast-overflow)
  endif()
  add_compile_options(-fsanitize=${MULTICODE_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${MULTICODE_SANITIZE})
endif()

# Without it, each complex product is followed by a test for infinities.
check_c_compiler_flag(-fcx-limited-range HAVE_CX_LIMITED_RANGE)
if(HAVE_CX_LIMITED_RANGE)
  add_compile_options($<$<COMPILE_LANGUAGE:C>:-fcx-limited-range>)
endif()
