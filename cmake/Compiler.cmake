include(CheckCCompilerFlag)
include(CheckSymbolExists)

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

# The compiler is asked, since a 32-bit system often runs on a 64-bit kernel.
check_symbol_exists(__x86_64__ stddef.h TARGET_IS_X86_64)
check_symbol_exists(__aarch64__ stddef.h TARGET_IS_AARCH64)
check_symbol_exists(__i386__ stddef.h TARGET_IS_I386)
if(TARGET_IS_I386)
  add_compile_options(-msse2 -mfpmath=sse) # with the x87's wider floats, results would vary
endif()
if(CMAKE_SIZEOF_VOID_P EQUAL 4)
  link_libraries(-Wl,--push-state,--as-needed atomic -Wl,--pop-state) # for 64-bit counters
endif()
