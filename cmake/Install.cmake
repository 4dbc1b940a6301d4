include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(programs wzenc wzdec wzrd wzlab)
install(TARGETS ${programs})
install(TARGETS wzvc-encoder wzvc-decoder EXPORT wzvc)
install(DIRECTORY codec/api/wzvc TYPE INCLUDE)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
install(DIRECTORY config/presets TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/wzvc)
install(EXPORT wzvc NAMESPACE wzvc:: FILE wzvcConfig.cmake DESTINATION ${package_folder})
write_basic_package_version_file(wzvcConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/wzvcConfigVersion.cmake DESTINATION ${package_folder})

# Paths relative to the .pc file hold for any --prefix given at install time.
set(pc_folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
file(RELATIVE_PATH pc_includes ${pc_folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(pc_libraries_wzvc "-lwzvc-encoder -lwzvc-decoder")
set(pc_libraries_wzvc-encoder "-lwzvc-encoder")
foreach(pc_name wzvc wzvc-encoder)
  set(pc_libraries ${pc_libraries_${pc_name}})
  configure_file(cmake/wzvc.pc.in ${pc_name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${pc_name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

# The manual pages are made from each program's --help, so they cannot drift from it.
find_program(HELP2MAN help2man)
if(HELP2MAN AND NOT CMAKE_CROSSCOMPILING AND NOT WZVC_SANITIZE)
  set(summary_wzenc "encode Wyner-Ziv video")
  set(summary_wzdec "decode Wyner-Ziv video")
  set(summary_wzrd "draw and compare rate-distortion curves")
  set(summary_wzlab "repeat published experiments in distributed video coding")
  foreach(program ${programs})
    set(page ${PROJECT_BINARY_DIR}/${program}.1)
    add_custom_command(OUTPUT ${page} DEPENDS ${program} cmake/manual.h2m VERBATIM
      COMMAND ${HELP2MAN} --no-info --source wzvc --version-string ${PROJECT_VERSION}
              --name ${summary_${program}} --include ${PROJECT_SOURCE_DIR}/cmake/manual.h2m
              --output ${page} $<TARGET_FILE:${program}>)
    list(APPEND pages ${page})
  endforeach()
  add_custom_target(manual ALL DEPENDS ${pages})
  install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
elseif(NOT WZVC_SANITIZE)
  message(WARNING "No manual pages will be made; install help2man to have them")
endif()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The wzvc maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION video)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# FFmpeg's readers are loaded only when an input needs them, so the scan above misses them.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ffmpeg)
include(CPack)
