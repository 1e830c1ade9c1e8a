cmake_minimum_required(VERSION 3.20)
project(agv_scheduler)

if(NOT "$ENV{ROS_DISTRO}" MATCHES "^(jazzy)?$")
  message(WARNING "ROS $ENV{ROS_DISTRO} is sourced, but agv_scheduler needs ROS 2 Jazzy.")
endif()

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE "${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS
  msg/*.msg srv/*.srv action/*.action)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES builtin_interfaces std_msgs)

# The bindings export numpy's headers, which CMake refuses when they lie in a venv in this folder.
# Packages that use these messages find numpy themselves.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

# ament_python_install_package would clash with the target that rosidl has made for the messages.
ament_get_python_install_dir(python_dir)
install(DIRECTORY ${PROJECT_NAME} DESTINATION "${python_dir}"
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME}
  PATTERN "__pycache__" EXCLUDE PATTERN "*.pyc" EXCLUDE)
install(FILES plugin.xml DESTINATION share/${PROJECT_NAME})

# Programs run on the Python that built them, so those built in a venv find its libraries.
function(install_program name module destination)
  configure_file(tools/program.py.in "programs/${name}" @ONLY
    FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE
      GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${PROJECT_BINARY_DIR}/programs/${name}" DESTINATION ${destination})
endfunction()

foreach(node adapter_host_node adapter_node device_node fire_panel_node gazebo_classic_node
    gazebo_rig_node monitor_node path_database_node scheduler_node sim_clock_node web_node)
  install_program(${node} agv_scheduler.ros.program lib/${PROJECT_NAME})
endforeach()
install_program(list_vehicles agv_scheduler.ros.live_site lib/${PROJECT_NAME})
install_program(agv-scheduler agv_scheduler.__main__ bin)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(tests test WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" TIMEOUT 3600)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
