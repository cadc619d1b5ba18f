isored_program(isored_gen main.cpp)
