"""tools/build pins the release of ngspice, and refuses another before it changes anything."""
import io
import os
import subprocess
import tarfile
import tempfile
import unittest
from pathlib import Path

TOOLS = Path(__file__).resolve().parents[2] / "tools"


class Releases(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def tarball(self, major, mark=""):
        """With the two lines that give a release's number. A snapshot between releases has a mark after it."""
        text = (f"m4_define([ngspice_major_version], [{major}])\n"
                f"m4_define([ngspice_version],\n    [ngspice_major_version{mark}])\n").encode()
        member = tarfile.TarInfo(f"ngspice-{major}/configure.ac")
        member.size = len(text)
        path = self.folder / f"ngspice {major}{mark}.tar.gz"
        with tarfile.open(path, "w:gz") as archive:
            archive.addfile(member, io.BytesIO(text))
        return path

    def run_tool(self, name, *arguments):
        settings = {"MEXP_BUILD": str(self.folder / "build"), "MEXP_CACHE": str(self.folder / "cache")}
        return subprocess.run([TOOLS / name, *arguments], env=os.environ | settings, capture_output=True, text=True,
                              timeout=60)

    def assert_refused(self, reason, *arguments):
        run = self.run_tool(*arguments)
        self.assertEqual(run.returncode, 1)
        self.assertIn(reason, run.stderr)
        self.assertFalse((self.folder / "build").exists())

    def test_an_unknown_release_is_refused(self):
        self.assert_refused("there is no ngspice 45", "build", "--ngspice", "45")
        self.assert_refused("there is no ngspice 47", "run", "--ngspice=47", "deck.cir")

    def test_a_tarball_of_another_release_is_refused(self):
        for release, major, mark in (("46", 45, ""), ("46", 39, ""), ("46", 46, "+"), ("39", 46, "")):
            self.assert_refused(f"holds ngspice {major}{mark}, but this build is for ngspice {release}",
                                "build", "--ngspice", release, "--ngspice-source", self.tarball(major, mark))

    def test_what_is_no_tarball_is_refused(self):
        self.assert_refused("cannot read", "build", "--ngspice-source", self.folder / "absent.tar.gz")
        self.assert_refused("is not a source tarball of ngspice 46", "build", "--ngspice-source", __file__)

    def test_the_right_tarball_is_kept_for_later_builds(self):
        given = self.tarball(46)
        kept = Path(self.run_tool("stock-ngspice", "source", "46", given).stdout.strip())
        self.assertEqual((kept.parent, kept.read_bytes()), (self.folder.resolve() / "cache", given.read_bytes()))
