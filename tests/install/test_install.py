"""The installed tree, once moved, and the unpacked .deb, used from another folder by a user who is not root.

Where the system allows private mounts, that user sees empty folders in place of the checkout, the build and the cache.
"""
import math
import os
import re
import subprocess
import tempfile
import warnings
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("MEXP_BUILD", TOP / "build"))
CACHE = os.environ.get("MEXP_CACHE") or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ngspice-mexp")
SETTINGS = (BUILD / "CMakeCache.txt").read_text()
# Each program that was built, and its folder in lib/.
HOSTS = {program: folder for release, program, folder in ((39, "ngspice-mexp", "ngspice-mexp"),
                                                          (46, "ngspice-mexp-46", "ngspice-mexp/46"))
         if f"MEXP_NGSPICE_{release}:BOOL=ON" in SETTINGS}
NOBODY = 65534
HIDE = 'for folder in "$1" "$2" "$3"; do [ ! -d "$folder" ] || mount -t tmpfs none "$folder"; done; shift 3; exec "$@"'


def run(*command, **options):
    result = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert result.returncode == 0, result.stdout
    return result.stdout


@pytest.fixture(scope="module")
def scratch():
    """pytest's own temporary folders are closed to other users."""
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)


@pytest.fixture(scope="module")
def as_user(scratch):
    home = scratch / "home"
    home.mkdir()
    if os.geteuid() == 0:
        os.chown(home, NOBODY, NOBODY)
        unshare = ["unshare", "--mount"]
        become = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"]
    else:
        unshare, become = ["unshare", "--mount", "--map-root-user"], ["unshare", f"--map-user={NOBODY}"]
    hide = [*unshare, "sh", "-ec", HIDE, "sh", BUILD, TOP, CACHE]
    if subprocess.run([*unshare, "true"], capture_output=True).returncode != 0:
        warnings.warn("no private mounts here: the checkout and the cache stay in sight")
        hide, become = [], become if os.geteuid() == 0 else []
    return lambda *command: run(*hide, *become, *command, cwd=home, env={"PATH": "/usr/bin:/bin", "HOME": str(home)})


@pytest.fixture(scope="module")
def moved(scratch):
    run("cmake", "--install", BUILD, "--prefix", scratch / "first", umask=0o022)
    return (scratch / "first").rename(scratch / "moved tree")


@pytest.fixture(scope="module")
def package(scratch):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", scratch / "package", cwd=scratch)
    return next((scratch / "package").glob("*.deb"))


@pytest.fixture(scope="module")
def unpacked(scratch, package):
    run("dpkg-deb", "--extract", package, scratch / "root")
    return scratch / "root/usr"


@pytest.fixture(params=["moved", "unpacked"])
def prefix(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("host", HOSTS)
def test_an_example_runs_on_mexp(as_user, prefix, host):
    output = as_user(prefix / "bin" / host, "-b", prefix / "share/ngspice-mexp/netlists/pdn_step.cir")
    assert re.search(r"^mexp: .*\d+ solves", output, re.M) and re.search(r"^droop += +8\.8", output, re.M)
    assert not re.search("Error|Warning", output)


def test_compare_runs_through_a_link_and_writes_its_page(as_user, prefix, scratch):
    as_user("ln", "-sf", prefix / "bin/mexp-compare", "compare")
    deck = prefix / "share/ngspice-mexp/netlists/pdn_step.cir"
    output = as_user("./compare", deck, "--tol", "1e-2", "--html", "page")
    assert "PASSED" in output
    assert "Dygraph" in (scratch / "home/page").read_text()


@pytest.mark.parametrize("host", HOSTS)
def test_compare_runs_on_the_host_that_it_is_told(as_user, prefix, scratch, host):
    """Only 46 reads the suffix `a`."""
    deck = scratch / "atto.cir"
    deck.write_text("atto\nv1 a 0 5a\nr1 a 0 1\n.tran 1 2\n.meas tran level max v(a)\n")
    deck.chmod(0o644)
    release, level = ("46", "5e-18") if host.endswith("46") else ("39", "5")
    assert re.search(rf"level +{level} +{level} ", as_user(prefix / "bin/mexp-compare", "--ngspice", release, deck))


@pytest.mark.parametrize("host", HOSTS)
def test_pdn_goes_from_the_example_to_its_page_on_the_host_that_it_is_told(as_user, prefix, scratch, host):
    example, release = prefix / "share/ngspice-mexp/examples/lfsr", "46" if host.endswith("46") else "39"
    output = as_user(prefix / "bin/mexp-pdn", example / "vdd.sp", "--instances", example / "voltages.csv", "--clock=1n",
                     "--vcd", example / "run.vcd", "--cell-cap=10f", "--html=die.html", "--ngspice", release)
    assert "61 instances are within" in output and "Warning" not in output
    assert f"ngspice-{release}" in (scratch / "home/vdd.log").read_text()
    assert "drv3" in (scratch / "home/die.html").read_text()


@pytest.mark.parametrize("host", HOSTS)
def test_code_models_are_found(as_user, prefix, scratch, host):
    deck = scratch / "gain.cir"
    deck.write_text("XSPICE\nv1 a 0 1\na1 a b twice\n.model twice gain(gain=2)\n.tran 1 2\n.meas tran b max v(b)\n")
    deck.chmod(0o644)
    assert re.search(r"^b += +2\.0+e\+00", as_user(prefix / "bin" / host, "-b", deck), re.M)


@pytest.mark.parametrize("program", ["ngspice-mexp", "mexp-compare", "mexp-map", "mexp-pdn"])
def test_each_program_has_help_a_version_and_a_man_page(as_user, moved, program):
    version = re.search(r"CMAKE_PROJECT_VERSION:STATIC=(.*)", SETTINGS)[1]
    assert version in as_user(moved / "bin" / program, "--version")
    assert "--version" in as_user(moved / "bin" / program, "--help")
    page = moved / f"share/man/man1/{program}.1"
    assert version in page.read_text()
    assert run("groff", "-man", "-ww", "-z", page) == ""


def test_no_file_could_replace_one_of_a_stock_ngspice(prefix):
    files = [str(path.relative_to(prefix)) for path in prefix.rglob("*") if not path.is_dir()]
    assert files and [name for name in files if "mexp" not in name] == []


@pytest.mark.parametrize("folder", HOSTS.values())
def test_the_shared_library_is_installed_if_it_was_built(prefix, folder):
    library = f"lib/{folder}/libngspice.so.0"
    built = "MEXP_SHARED_LIBRARY:BOOL=ON" in SETTINGS
    assert (prefix / library).exists() == built


def test_the_worker_is_installed_if_it_was_built(moved):
    built = "MEXP_MPI:BOOL=ON" in SETTINGS
    assert [(moved / name).exists() for name in ("bin/mexp-worker", "lib/ngspice-mexp/mexp-mpi.so")] == [built] * 2


def test_the_package_names_its_dependencies_and_holds_the_licences(package, unpacked):
    depends = {entry.split()[0] for entry in run("dpkg-deb", "--field", package, "Depends").split(",")}
    assert {"libc6", "libstdc++6", "libklu1", "libgomp1", "libfftw3-double3", "libedit2", "python3-numpy"} <= depends
    assert not [name for name in depends if "mpi" in name] and not list(unpacked.rglob("mexp-worker"))
    documents = unpacked / "share/doc/ngspice-mexp"
    named = set(re.findall(r"LICENSE|(?:COPYING|copyright)\.\w+", (documents / "copyright").read_text()))
    assert len(named) == 6
    named |= {"COPYING.ngspice-46"} if "ngspice-mexp-46" in HOSTS else set()
    assert (documents / "patches/46").is_dir() and (documents / "ngspice/release/46").is_dir()
    assert all((documents / name).stat().st_size > 500 for name in named)


def test_the_engine_is_found_by_cmake_and_gives_the_closed_form(as_user, moved):
    as_user("cmake", "-S", moved / "share/ngspice-mexp/examples/rc_filter", "-B", "rc", f"-DCMAKE_PREFIX_PATH={moved}")
    assert "eigen" not in as_user("cmake", "--build", "rc", "--verbose").lower()
    *rows, summary = as_user("rc/rc_filter").splitlines()
    points = [tuple(map(float, row.split())) for row in rows]
    assert summary.startswith("mexp: ") and points[-1][0] == pytest.approx(5e-6)
    assert [value for _, value in points] == pytest.approx([1 - math.exp(-time / 1e-6) for time, _ in points], abs=2e-5)
