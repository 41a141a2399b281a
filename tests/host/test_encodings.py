"""Decks and included files as other programs save them."""
import codecs

from harness import MEXP, RC, DeckTest, charging

DECK = f"1 µF, or so\n{MEXP}.include parts.inc\n.lib models.lib slow\n.tran 100n 5u\n.end\n"
FILES = {"deck.cir": DECK, "parts.inc": RC.replace("1k", "{r}"), "models.lib": ".lib slow\n.param r=1k\n.endl\n"}
MARKS = {"utf-8": codecs.BOM_UTF8, "utf-16-le": codecs.BOM_UTF16_LE, "utf-16-be": codecs.BOM_UTF16_BE,
         "utf-32-le": codecs.BOM_UTF32_LE, "utf-32-be": codecs.BOM_UTF32_BE}


class Encodings(DeckTest):
    def test_every_encoding_and_line_end_gives_the_same_waveform(self):
        for encoding, mark in MARKS.items():
            for start in (b"", mark):
                for end in ("\n", "\r\n", "\r"):
                    with self.subTest(encoding=encoding, start=start, end=end):
                        files = {name: start + text.replace("\n", end).encode(encoding) for name, text in FILES.items()}
                        plot = self.solve("", files=files).plot()
                        self.assert_near(plot["v(out)"], charging(plot["time"]))

    def test_source_reads_them_too(self):
        files = {**FILES, "deck.cir": "*ng_script\n.control\nsource wide.cir\nrun\nquit\n.endc\n",
                 "wide.cir": DECK.encode("utf-16")}
        self.solve("", files=files, flags=["-b"])

    def test_a_broken_file_is_an_error_that_names_the_encoding(self):
        broken = RC.encode("utf-16") + b"\x00\xd8x\x00"
        result = self.run_deck("", files={**FILES, "parts.inc": broken})
        self.assertNotEqual(result.status, 0)
        self.assertRegex(result.err, "parts.inc cannot be read as UTF-16LE")
