foreach(topic answers inputs nets page picture)
    mexp_pytest(map_${topic} test_${topic}.py)
endforeach()
