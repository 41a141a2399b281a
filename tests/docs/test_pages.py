"""The manual's links lead somewhere, and its lists of options are those of the code."""
import re
import tempfile
import unittest
from pathlib import Path

TOP = Path(__file__).resolve().parents[2]
PAGES = [TOP / "README.md", *sorted((TOP / "docs").rglob("*.md"))]
OPTION = r"\bmexp_[a-z_]+"


def prose(page):
    return re.sub(r"(?ms)^ *```.*?^ *```$", "", page.read_text())


def anchors(page):
    """As GitHub makes them of headings."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"(?m)^#+ (.*)", prose(page))}


def links(page):
    """The relative ones, each as its text, its file and its anchor."""
    for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if not re.match(r"\w+:", link):
            name, _, anchor = link.partition("#")
            yield link, (page.parent / name).resolve() if name else page, anchor


def broken_links(page):
    return [link for link, target, anchor in links(page)
            if not target.exists() or anchor and anchor not in anchors(target)]


def options_in_code():
    """The quoted names, but for those of functions, which the adapter looks up in a library."""
    code = "".join(path.read_text() for path in (TOP / "plugin").rglob("*.[ch]*"))
    return set(re.findall(f'"({OPTION})"', code)) - set(re.findall(rf"({OPTION})\(", code))


class Links(unittest.TestCase):
    def test_every_link_has_its_file_and_its_heading(self):
        broken = [f"{page.relative_to(TOP)}: {link}" for page in PAGES for link in broken_links(page)]
        self.assertFalse(broken, "\n" + "\n".join(broken))

    def test_every_page_can_be_reached_from_the_readme(self):
        reached = PAGES[:1]
        for page in reached:
            reached += {target for _, target, _ in links(page) if target in PAGES} - set(reached)
        self.assertEqual(set(PAGES) - set(reached), set())

    def test_a_missing_file_or_heading_is_found(self):
        page = Path(self.enterContext(tempfile.TemporaryDirectory())) / "a.md"
        page.write_text("# `.op` and more\n[1](#op-and-more) [2](a.md#less) ![3](b.png) [4](https://example.org)\n"
                        "```sh\n# less\n```\n")
        self.assertEqual(broken_links(page), ["a.md#less", "b.png"])


class Options(unittest.TestCase):
    def assert_lists_all(self, entries):
        self.assertIn("mexp_tol", options_in_code())
        self.assertEqual(set(re.findall(OPTION, " ".join(entries))), options_in_code())

    def test_the_options_page_has_a_row_for_each_and_for_no_other(self):
        self.assert_lists_all(re.findall(r"(?m)^\|([^|]*)\|", (TOP / "docs/options.md").read_text()))

    def test_the_man_page_has_an_entry_for_each_and_for_no_other(self):
        self.assert_lists_all(re.findall(r"(?m)^\.T[PQ]\n(.*)", (TOP / "docs/man/ngspice-mexp.1").read_text()))
