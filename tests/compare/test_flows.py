"""mexp-compare from the command line, on decks of every flow."""
import math
import re
import signal
import subprocess
import time

import pytest

TRAN = ".tran 10n 5u\n.meas tran v1u find v(out) at=1u\n"
# The exact answer is cos(t / 1 ns). Trap's phase lags by (wh)^2 / 12 of itself, and gear's amplitude decays.
TANK = "A tank\nl1 a 0 1n\nc1 a 0 1n ic=1\n.tran 0.05n 100n uic\n.meas tran last max v(a) from=90n to=100n\n"
# mexp need only follow the slow sine that is saved. Trap follows the tank too, which would take it hours.
SLOW_FOR_TRAP = """Slow
l1 a 0 1n
c1 a 0 1n ic=1
v2 b 0 sin(0 1 100)
r2 b 0 1
.options trtol=0.01
.tran 10u 100m uic
.meas tran top max v(b)
"""


def snapshot(folder):
    return {path: path.is_file() and (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*")}


def test_traps_phase_error_is_found_and_the_reference_blames_trap(compare):
    result = compare(TANK, "--reference")
    vector = result.vectors["v(a)"]
    assert vector["swing"] == pytest.approx(2, rel=1e-3)
    assert vector["difference"]["largest"] == pytest.approx(100 * 0.05**2 / 12, rel=0.05)
    assert vector["difference"]["time"] > 95e-9
    assert vector["difference"]["rms"] == pytest.approx(100 * 0.05**2 / 12 / math.sqrt(6), rel=0.05)
    assert vector["errors"]["mexp"]["largest"] < vector["errors"]["trap"]["largest"] / 100
    assert re.search(r"^  v\(a\) .* mexp$", result.stdout, re.M)
    assert result.run["measures"]["last"] == pytest.approx({"mexp": 1, "trap": 1, "reference": 1}, rel=2e-3)
    assert all(cost["peak_memory_bytes"] > 1e6 for cost in result.figures["methods"].values())
    assert result.figures["speed_up"] > 0


def test_a_reference_that_fails_is_run_again_with_an_easier_trtol(compare, netlists):
    result = compare(netlists / "thermal.cir", "--reference")
    assert "ran again" in result.stdout and "FAILED" not in result.stdout
    assert result.run["measures"]["cooled"]["reference"] == pytest.approx(30.4, abs=0.01)


def test_the_references_first_step_is_finer_too(compare):
    result = compare("Stiff\nv1 in 0 5\nr1 in out 0.2\nc1 out 0 330n\n.tran 4u 200u uic\n", "--reference")
    errors = result.vectors["v(out)"]["errors"]
    assert errors["mexp"]["largest"] < errors["trap"]["largest"] / 50


def test_the_reference_is_finer_by_the_factor_asked_though_it_writes_late_or_resumes(compare, rc):
    result = compare(rc + ".control\nstop when time > 3u\ntran 10n 5u 1u\ndelete all\nresume\nquit\n.endc\n",
                     "--reference", "--refine", "5")
    assert result.figures["methods"]["reference"]["points"] == pytest.approx(5 * 400, rel=0.05)


def test_gear_is_the_other_choice(compare):
    trap, gear = (compare(TANK, "--against", method).vectors["v(a)"] for method in ("trap", "gear"))
    assert gear["difference"]["largest"] == pytest.approx(4 * trap["difference"]["largest"], rel=0.1)


def test_tol_sets_the_exit_status(compare):
    assert "PASSED" in compare(TANK, "--tol", "2e-2").stdout
    assert "The worst is" in compare(TANK, "--tol", "1e-3", status=1).stdout


@pytest.mark.parametrize("method", ["trap", "gear", "mexp"])
@pytest.mark.parametrize("place", ["options", "include", "control", "spiceinit"])
def test_the_method_that_a_deck_names_does_not_count(compare, folder, method, place):
    plain = compare(TANK)
    (folder / "method.inc").write_text(f".options method={method}\n")
    if place == "spiceinit":
        (folder / ".spiceinit").write_text(f"option method={method}\n")
    lines = {"options": f".options method={method}\n", "include": ".include method.inc\n", "spiceinit": "",
             "control": f".control\noption method={method}\nrun\nquit\n.endc\n"}
    result = compare(TANK + lines[place])
    assert not result.figures["fell_back"]
    assert result.vectors["v(a)"]["difference"] == pytest.approx(plain.vectors["v(a)"]["difference"], rel=1e-3)


def test_a_deck_with_a_block_is_compared_like_any_other(compare, netlists, folder):
    deck = folder / "bus.cir"
    deck.write_text((netlists / "cmos_bus.cir").read_text().replace("10p 40n", "10p 1.5n"))
    result = compare(deck, "--reference")
    (run,) = result.figures["runs"]
    assert not result.figures["fell_back"] and result.figures["speed_up"]
    assert "1 blocks, ports 8" in run["summary"] and run["summary"] in result.stdout
    far = next(vector for vector in run["vectors"] if vector["name"] == "v(far1)")
    assert far["errors"]["mexp"]["relative"] < far["errors"]["trap"]["relative"]


def test_falling_back_is_said_plainly_and_does_not_pass(compare, rc):
    deck = rc + "d1 out 0 clamp\n.model clamp d\n" + TRAN
    result = compare(deck)
    assert result.figures["fell_back"] and result.figures["speed_up"] is None
    assert "FELL BACK" in result.stdout and re.search("Warning: mexp:.*d1", result.stdout)
    assert "PASSED" not in compare(deck, "--tol", "1", status=3).stdout


def test_an_error_of_mexp_is_passed_on(compare, rc):
    result = compare(rc + "d1 out 0 clamp\n.model clamp d\n.options mexp_strict\n" + TRAN, status=2)
    assert re.search("Error: mexp:.*d1", result.stderr)


def test_every_run_is_compared_though_its_plot_is_destroyed(compare, rc):
    result = compare(rc + ".control\nforeach r 1k 2k 4k\nalter r1 = $r\nop\ntran 10n 5u > log\n"
                          "meas tran v1u find v(out) at=1u\nprint v1u\ndestroy all\nend\nquit\n.endc\n")
    assert not result.figures["fell_back"]
    for run, tau in zip(result.figures["runs"], (1, 2, 4), strict=True):
        expected = 1 - math.exp(-0.9995 / tau)
        assert run["measures"] == {"v1u": pytest.approx({"mexp": expected, "trap": expected}, rel=1e-3)}


def test_a_resumed_run_is_one_run(compare, rc):
    result = compare(rc + ".control\nstop when time > 2u\ntran 10n 5u\ndelete all\nresume\nquit\n.endc\n",
                     "--tol", "1e-3")
    assert [run["to"] for run in result.figures["runs"]] == [pytest.approx(5e-6)]


@pytest.mark.parametrize("cards", ["", ".op\n", ".control\necho hello\n.endc\n"])
def test_a_deck_that_asks_for_no_output_has_all_compared(compare, rc, cards):
    assert set(compare(rc + cards + ".tran 10n 5u\n").vectors) == {"v(in)", "v(out)", "i(v1)"}


def test_device_currents_are_compared_and_vectors_can_be_chosen(compare, rc):
    result = compare(rc + ".save all @r1[i]\n" + TRAN, "--vector", "@R1[i]", "--vector", "v(o*)", "--top", "1")
    assert set(result.vectors) == {"@r1[i]", "v(out)"}
    assert (result.vectors["@r1[i]"]["unit"], result.vectors["@r1[i]"]["swing"]) == ("A", pytest.approx(1e-3, rel=1e-2))
    assert "and 1 more" in result.stdout


@pytest.mark.parametrize("cards", ["", ".options interp\n"])
def test_sources_and_the_jumps_that_they_cause_show_no_difference(compare, cards):
    # At the first order, trap does not ring, and has the capacitor's current exactly too.
    deck = ("Exact under both\nv1 a 0 pwl(0 0 13n 0 16n 1 47n 1 54n 0)\nr1 a 0 1k\nc1 a 0 1p\n"
            "v2 b 0 sin(0 1 7meg 123n)\nr2 b 0 1\n.save v(a) v(b) i(v1)\n.options maxord=1\n.tran 2n 1u\n")
    compare(deck + cards, "--tol", "2e-5")


def test_a_measurement_that_fails_is_shown_as_failed(compare, rc):
    result = compare(rc + TRAN + ".meas tran never when v(out)=2\n.meas tran twice param='2*v1u'\n")
    assert result.run["measures"]["never"] == {"mexp": None, "trap": None}
    assert re.search(r"never +failed +failed", result.stdout)
    assert result.run["measures"]["twice"]["mexp"] == pytest.approx(2 - 2 / math.e, rel=1e-3)


def test_a_timeout_compares_the_span_that_trap_reached(compare):
    result = compare(SLOW_FOR_TRAP, "--timeout", "6", "--tol", "1e-3")
    assert 0 < result.run["to"] < result.run["stop"]
    assert result.figures["speed_up_is_scaled"] and result.figures["methods"]["trap"]["stopped"]
    assert "trap was stopped by the timeout" in result.stdout and "not reached" in result.stdout
    assert re.search(r"trap: at .* of 100 ms", result.stderr)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_nothing_behind_and_an_interrupt_still_reports(build, folder, ending):
    (folder / "deck.cir").write_text(SLOW_FOR_TRAP)
    scratch = folder.parent / "scratch"
    with subprocess.Popen([build / "bin/mexp-compare", "deck.cir", "--timeout", "60"], stdout=subprocess.PIPE,
                          text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as process:
        # mexp's whole record is smaller than this.
        while process.poll() is None and not any(data.stat().st_size > 1e6 for data in scratch.glob("*/*/1.data")):
            time.sleep(0.05)
        process.send_signal(ending)
        output = process.communicate()[0]
    assert process.returncode == 128 + ending
    assert ("trap was stopped by the interrupt" in output) == (ending == signal.SIGINT)
    assert not list(scratch.iterdir())


WRITES = """.control
run
wrdata data.txt v(out)
write {folder}/kept.raw
write ../home/new.raw
echo more >> link.txt
print v(out) > new/folder/table.txt
hardcopy data.txt v(out)
gnuplot picture v(out)
run kept.raw
shell rm data.txt
destroy all
load kept.raw
meas tran again find v(out) at=1u
quit
.endc
"""


def test_a_control_block_changes_no_file_but_reads_back_what_it_wrote(compare, folder, rc):
    for name in ("data.txt", "kept.raw"):
        (folder / name).write_text("the user's own\n")
    (folder / "link.txt").symlink_to("data.txt")
    (folder / "deck.cir").write_text(rc + TRAN + WRITES.format(folder=folder))
    before = snapshot(folder)
    result = compare(folder / "deck.cir")
    assert snapshot(folder) == before and not list((folder.parent / "home").iterdir())
    assert result.figures["runs"][-1]["measures"]["again"]["mexp"] == pytest.approx(1 - 1 / math.e, rel=1e-3)
    assert re.search("left untouched: data.txt", result.stdout) and re.search("NOT run.*rm data.txt", result.stdout)


def test_the_envelopes_of_the_user_are_neither_replaced_nor_made(compare, folder, rc):
    (folder / "nodes.csv").write_text("the user's own\n")
    (folder / "deck.cir").write_text(rc + TRAN + ".options mexp_envelope=nodes.csv mexp_currents=currents.csv\n")
    before = snapshot(folder)
    result = compare(folder / "deck.cir")
    assert snapshot(folder) == before and result.figures["exit_status"] == 0
    assert re.search(r"left untouched: \S*nodes.csv, currents.csv\.$", result.stdout, re.M)


def test_allow_writes_lets_the_deck_have_its_way(compare, folder, rc):
    compare(rc + TRAN + ".control\nrun\nwrdata data.txt v(out)\nshell cp data.txt copy.txt\nquit\n.endc\n",
            "--allow-writes")
    assert (folder / "copy.txt").stat().st_size > 1000


def test_the_guard_covers_every_call_by_which_ngspice_could_change_a_file(build):
    def symbols(which, *files):
        listing = subprocess.check_output(["nm", "-D", which, *files], text=True)
        return set(re.findall(r"^[0-9a-f ]{16} \w (\w+)", listing, re.M))

    private = build / "lib/ngspice-mexp"
    used = symbols("--undefined-only", build / "bin/ngspice-mexp", *private.glob("*.cm"))
    risky = re.compile(r"_*(f?(re)?open|creat|(un|sym)?link|remove|rename|(mk|rm)dir|mk\w?stemp|truncate|ch(mod|own)"
                       r"|system|popen|v?fork|posix_spawnp?)(at)?(64)?(_2)?")
    assert {"fopen", "system"} <= set(filter(risky.fullmatch, used)) <= symbols("--defined-only", private / "guard.so")
