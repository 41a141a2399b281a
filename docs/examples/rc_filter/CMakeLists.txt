cmake_minimum_required(VERSION 3.25)
project(rc_filter LANGUAGES CXX)

find_package(mexp 0.1 REQUIRED)

add_executable(rc_filter rc_filter.cpp)
target_link_libraries(rc_filter PRIVATE mexp::engine)
