"""The rival gets the solver that a current ngspice would give it."""
import pytest

LADDER = ("A long ladder\nv1 n0 0 pwl(0 0 1n 1)\n.tran 1n 20n\n.save v(n9)\n"
          + "".join(f"r{k} n{k} n{k + 1} 10\nc{k} n{k + 1} 0 1p\n" for k in range(2000)))


@pytest.mark.parametrize("more, has_klu", [("", True), (".options sparse\n", False)])
def test_a_large_deck_gets_klu_unless_it_asks_for_sparse(compare, more, has_klu):
    result = compare(LADDER + more)
    assert ("trap ran with KLU" in result.stdout) == has_klu
    assert any("KLU" in note for note in result.figures["notes"]) == has_klu


def test_a_small_deck_keeps_sparse(compare, rc):
    assert "KLU" not in compare(rc + ".tran 10n 5u\n.save v(out)\n").stdout
