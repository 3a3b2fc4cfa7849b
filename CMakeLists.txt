cmake_minimum_required(VERSION 3.21)
project(spikenav)

set(SPIKENAV_CARGO_TARGET_DIR "${CMAKE_BINARY_DIR}/cargo" CACHE PATH "Where cargo builds")

find_package(ament_cmake REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
# Only the Rust code uses these. Asking here names a missing one before minutes of compiling.
foreach(package diagnostic_msgs event_camera_msgs geographic_msgs lifecycle_msgs nav2_msgs nav_msgs sensor_msgs
    std_srvs tf2_msgs visualization_msgs)
  find_package(${package} REQUIRED)
endforeach()
find_program(CARGO cargo HINTS "$ENV{HOME}/.cargo/bin" REQUIRED)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${CMAKE_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES geometry_msgs std_msgs)

install(DIRECTORY config gazebo launch rviz urdf worlds DESTINATION share/${PROJECT_NAME})

# The messages' Python package has the same name as the one from pip. With this file it finds that one, too.
find_package(ament_cmake_python REQUIRED)
ament_get_python_install_dir(python_install_dir)
install(CODE "file(COPY_FILE \"${CMAKE_SOURCE_DIR}/python/spikenav/__init__.py\"
  \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/${python_install_dir}/${PROJECT_NAME}/__init__.py\")")

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# Last, because r2r generates its bindings from installed interfaces, this package's among them.
configure_file(cmake/install_nodes.cmake.in install_nodes.cmake @ONLY)
install(SCRIPT "${CMAKE_BINARY_DIR}/install_nodes.cmake")
