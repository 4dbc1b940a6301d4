cmake_minimum_required(VERSION 3.22)
project(round_trip CXX)

find_package(wzvc 1.0 REQUIRED)
add_executable(round_trip round_trip.cpp)
target_link_libraries(round_trip PRIVATE wzvc::encoder wzvc::decoder)
