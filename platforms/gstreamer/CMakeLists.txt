# libgstedgevq.so, which the project's own CMakeLists.txt adds under -DEDGEVQ_GSTREAMER=ON.
find_package(PkgConfig REQUIRED)
pkg_check_modules(GSTREAMER REQUIRED IMPORTED_TARGET gstreamer-1.0>=1.14)

add_library(gstedgevq MODULE description.c element.c job.c messages.c meter.c worker.c)
target_link_libraries(gstedgevq PRIVATE edgevq PkgConfig::GSTREAMER)
target_compile_definitions(gstedgevq PRIVATE EDGEVQ_VERSION="${PROJECT_VERSION}")
set_target_properties(gstedgevq PROPERTIES
    C_STANDARD 11
    C_VISIBILITY_PRESET hidden
    PREFIX lib
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    INSTALL_RPATH $ORIGIN/..)
if(EDGEVQ_INSTALL)
    install(TARGETS gstedgevq LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/gstreamer-1.0)
endif()
