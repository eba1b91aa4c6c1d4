# The C core, for add_subdirectory or for installing. docs/embedding.md shows both.
cmake_minimum_required(VERSION 3.18)

file(STRINGS edge/edgevq/version.py version_line REGEX "^__version__")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(edgevq VERSION ${version} LANGUAGES C
        DESCRIPTION "Estimates the quality of video from its bitstream")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(EDGEVQ_INSTALL "Add edgevq's install rules" ${top_level})
option(EDGEVQ_NO_PAPERS "Leave out the features that only the papers' models read" OFF)
option(EDGEVQ_NO_H264 "Leave out the H.264 parser" OFF)
option(EDGEVQ_NO_HEVC "Leave out the HEVC parser" OFF)
option(EDGEVQ_NO_AV1 "Leave out the AV1 parser" OFF)
option(EDGEVQ_NO_VP9 "Leave out the VP9 parser" OFF)
option(EDGEVQ_DEVICE "Leave out unwind tables and the features' prose, as `make cross` does"
       ${CMAKE_CROSSCOMPILING})
option(EDGEVQ_JNI "Build libedgevq_jni, for the Java class edgevq.Meter" ${ANDROID})
option(EDGEVQ_GSTREAMER "Build libgstedgevq, the GStreamer element" OFF)
if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()

include(GNUInstallDirs)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS csrc/*.c)
add_library(edgevq ${sources})
add_library(edgevq::edgevq ALIAS edgevq)
target_include_directories(edgevq PRIVATE csrc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/csrc/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

# csrc/build.py explains these three lists.
file(STRINGS csrc/flags.txt core_flags)
file(STRINGS csrc/device_flags.txt device_flags)
file(STRINGS csrc/for_size.txt patterns)
set(optimised $<NOT:$<CONFIG:Debug>>)
target_compile_options(edgevq PRIVATE ${core_flags} -ffunction-sections -fdata-sections
                       $<${optimised}:-O2>)
if(EDGEVQ_DEVICE)
    target_compile_options(edgevq PRIVATE ${device_flags}
                           "$<$<C_COMPILER_ID:GNU>:-fno-align-functions;-fno-align-jumps>")
endif()
list(TRANSFORM patterns PREPEND csrc/)
file(GLOB for_size ${patterns})
set_source_files_properties(${for_size} PROPERTIES COMPILE_OPTIONS $<${optimised}:-Os>)
foreach(part EDGEVQ_NO_PAPERS EDGEVQ_NO_H264 EDGEVQ_NO_HEVC EDGEVQ_NO_AV1 EDGEVQ_NO_VP9)
    target_compile_definitions(edgevq PRIVATE $<$<BOOL:${${part}}>:${part}>)
endforeach()
if(ANDROID)
    # Android 15 may have pages of 16 KiB, and then loads no library that is less aligned.
    file(STRINGS platforms/android/link_flags.txt android_link_flags)
    target_link_options(edgevq PUBLIC ${android_link_flags})
endif()
set_target_properties(edgevq PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    VERSION ${PROJECT_VERSION}
    SOVERSION 1)

if(EDGEVQ_JNI)
    add_library(edgevq_jni SHARED platforms/android/jni/meter_jni.c)
    target_link_libraries(edgevq_jni PRIVATE edgevq)
    set_target_properties(edgevq_jni PROPERTIES C_STANDARD 11 C_VISIBILITY_PRESET hidden)
    if(NOT ANDROID)
        # Only the headers are needed, which a JDK without AWT has too.
        find_package(JNI QUIET)
        target_include_directories(edgevq_jni PRIVATE ${JAVA_INCLUDE_PATH} ${JAVA_INCLUDE_PATH2})
    endif()
endif()

if(EDGEVQ_GSTREAMER)
    add_subdirectory(platforms/gstreamer)
endif()

if(EDGEVQ_INSTALL)
    include(CMakePackageConfigHelpers)
    set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/edgevq)
    install(TARGETS edgevq EXPORT edgevq)
    file(GLOB headers csrc/include/*.h)
    install(FILES ${headers} TYPE INCLUDE)
    install(EXPORT edgevq NAMESPACE edgevq:: FILE edgevq-config.cmake DESTINATION ${package_folder})
    write_basic_package_version_file(edgevq-config-version.cmake COMPATIBILITY SameMajorVersion)
    install(FILES ${PROJECT_BINARY_DIR}/edgevq-config-version.cmake DESTINATION ${package_folder})

    # Paths relative to the .pc file stay right under `cmake --install --prefix` and in a sysroot.
    file(RELATIVE_PATH headers_from_pc
         ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
    configure_file(platforms/edgevq.pc.in edgevq.pc @ONLY)
    install(FILES ${PROJECT_BINARY_DIR}/edgevq.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endif()
