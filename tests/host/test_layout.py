"""The program finds its parts from its own place."""
from harness import FOLDER, HOST, NGSPICE, RC, DeckTest, control

GAIN = RC + "a1 in x amp\n.model amp gain(gain=2)\nr2 x 0 1k\n" + control("op", "print v(x)")


class Layout(DeckTest):
    def test_a_moved_tree_works_through_a_link_in_a_path_with_spaces(self):
        root = self.copy_of_build("my own tools")
        (root / "share" / FOLDER / "scripts/greet").write_text("greet\n.control\necho greetings\n.endc\n")
        link = self.folder() / "ngspice"
        link.symlink_to(root / "bin" / NGSPICE.name)
        self.solve(RC + ".tran 100n 5u", program=link)
        result = self.run_deck(GAIN, link)
        self.assertEqual(result.printed("v(x)"), [2], result.said)
        self.assertIn("greetings", self.run_deck(RC + control("source greet"), link).out)

    def test_a_path_too_long_for_ngspice_costs_only_the_code_models(self):
        root = self.copy_of_build("/".join(["long" * 40] * 4))
        result = self.run_deck(".options method=mexp\n" + RC + ".tran 100n 5u", root / "bin" / NGSPICE.name)
        self.assertEqual((result.status, len(result.solves)), (0, 1), result.said)
        self.assertRegex(result.warnings[0], "too long")

    def test_the_users_own_scripts_folder_is_respected(self):
        scripts = self.folder()
        (scripts / "spinit").write_text("* mine\necho my own spinit\n")
        self.assertIn("my own spinit", self.solve(RC + ".tran 100n 5u", SPICE_SCRIPTS=str(scripts)).out)

    def test_the_version_names_both_parts(self):
        said = self.run_deck("", flags=["--version"]).out
        self.assertRegex(said, rf"(?s)ngspice-mexp \d+\.\d+\.\d+.*ngspice-{HOST}")
