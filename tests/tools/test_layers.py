"""The check of the layers finds each kind of fault."""
import tempfile
import unittest
from pathlib import Path

from layers import faults


def faults_of(files):
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_text(text)
        return faults(Path(scratch), ["low", "high"])


class Layers(unittest.TestCase):
    def test_a_folder_may_use_the_one_below_but_not_the_one_above(self):
        self.assertEqual(faults_of({"low/a.hpp": "", "high/b.hpp": '#include "low/a.hpp"'}), [])
        self.assertEqual(faults_of({"low/a.cpp": '#include "high/b.hpp"', "high/b.hpp": ""}),
                         ["low/a uses high/b, which comes after it"])

    def test_a_circle_through_source_files_is_found(self):
        files = {"low/a.hpp": "", "low/b.hpp": '#include "low/a.hpp"', "low/a.cpp": '#include "low/b.hpp"'}
        self.assertRegex(faults_of(files)[0], "a circle")

    def test_c_files_that_call_each_other_are_a_circle(self):
        files = {"low/a.c": "int f(void) { g(); }", "low/b.c": "int g(void) { f(); }"}
        self.assertRegex(faults_of(files)[0], "a circle")

    def test_a_releases_folder_stands_where_its_namesake_does(self):
        self.assertEqual(faults_of({"release/46/high/a.hpp": '#include "high/b.hpp"', "high/b.hpp": ""}), [])
        self.assertEqual(faults_of({"release/46/low/a.hpp": '#include "high/b.hpp"', "high/b.hpp": ""}),
                         ["release/46/low/a uses high/b, which comes after it"])

    def test_a_new_folder_needs_its_place(self):
        self.assertEqual(faults_of({"new/a.hpp": ""}), ["new/a is in no layer"])
