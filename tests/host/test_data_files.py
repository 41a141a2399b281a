"""The files of `filesource` as people save them: each is read rightly, or stops the run with its line and the cause."""
import numpy as np
from harness import DIODE, HOST, MEXP, DeckTest, control
from mixed import BLOCKS

TIMES, VALUES = [0, 0.5, 1.25, 4], [0, 2.5, -1, 0.125]
PLAIN = "0 0\n0.5 2.5\n1.25 -1\n4 0.125\n"
SEMICOLONS = "t;v\n0;0\n0,5;2,5\n1,25;-1\n4;0,125\n"
READ = {
    "semicolons and decimal commas": SEMICOLONS,
    "semicolons and points": "sep=;\r\n0;0;\r\n0.5 ; 2.5;\r\n;;\r\n1.25;-1;\r\n4;0.125;\r\n",
    "quotes": '"t","v"\n"0","0"\n"0.5","2.5"\n"1.25","-1"\n"4","0.125"\n',
    "quoted decimal commas": '0,0\n"0,5","2,5"\n"1,25",-1\n4,"0,125"\n',
    "tabs and decimal commas in some rows": "0\t0\n0,5\t2,5\n1,25\t-1\n4\t0,125\n",
    "suffixes": "0 0\n500m 2500m\n1250000u -1e-6MEG\n0.004k 125000\u00b5\n",
    "units": "0s 0V\n500 ms 2.5 V\n1.25s \u22121V\n4s +125mV\n",
    "comments": "* 1 2\n0 0 ; 5\n; 1;2\n0.5 2.5 # 7\n// 1 2\n\n1.25 -1 low\n4 0.125\nTotal 1.625\n",
    "titles that start like numbers": "2024-01-05 bench\nInfo,3\nNaN test\nt,v\n" + PLAIN.replace(" ", ","),
    "an empty cell that is not read": "0\t0\t\t1\n0.5\t2.5\t1\t1\n1.25\t-1\t\t\n4\t0.125\t1\t1\n",
    "numbers in comments behind semicolons": "0,0 ; 0 mA\n0.5,2.5 ; 1 mA\n1.25,-1 ; 3 mA\n4,0.125 ; 3 mA\n",
    "one such comment": "0,0;1\n0.5,2.5\n1.25,-1\n4,0.125\n",
    "blanks around semicolons": "0 ; 0\n0,5 ; 2,5\n1,25 ; -1\n4 ; 0,125\n",
    "a comma in every time": "0,0;0\n0,5;2,5\n1,25;-1\n4,0;0,125\n",
    "words behind the values": "0 0 T\n0.5  2.5 2nd corner\n1.25 -1 falling\n4 0.125 MAX\n",
    "a flag in one row": PLAIN.replace("2.5", "2.5 1"),
    "a flag behind a comma": PLAIN.replace(" ", ",").replace("0,0\n", "0,0,7\n"),
    "a flag behind columns that line up": "0         0\n0.5     2.5  1\n1.25     -1\n4     0.125\n",
    "two tabs in every row": "t\tv\n" + PLAIN.replace(" ", "\t\t"),
    "tabs that line up": "0\t\t0\n0.5000000\t2.5\n1.25\t\t-1\n4\t\t0.125\n",
    "a title and a footer with numbers": "2 channel capture\n4\n" + PLAIN + "4 rows\n1 trigger\n",
    "a long line": PLAIN.replace("0.5 ", "0.5" + " " * 600),
    "UTF-16": SEMICOLONS.encode("utf-16"),
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "CR": PLAIN.replace("\n", "\r"),
}
REFUSED = {
    "0,0\t0,0\n0,5\t2,5\n": "commas that may be decimal marks .* in line 1 ",
    "0,0, 0,0\n0,5, 2,5\n": "commas that may be decimal marks .* in line 1 ",
    "0,0\n0,5,2,5\n4,1\n": "more values than in another row in line 2 ",
    "t,a,b\n0,1,10\n2,,30\n4,1,1\n": "an empty cell in line 3 ",
    "0\t1\t10\n2\t\t30\n4\t1\t1\n": "an empty cell in line 2 ",
    "0 1 10\n2   30\n4 1 1\n": "fewer values than in another row in line 2 ",
    "0\t0\t7\tok\n2\t\t7\tok\n4\t1\t7\tok\n": "an empty cell in line 2 ",
    "0\t\t7\tok\n2e-6\t1\t7\tok\n4e-6\t1\t7\tok\n": "an empty cell in line 1 ",
    "0\t0\t\n2\t\t7\n4\t1\t\n": "an empty cell in line 2 ",
    "0\t0\n2\t\t7\n4\t1\n": "an empty cell in line 2 ",
    "0\t0\t7\n\t1\t7\n4\t1\t7\n": "an empty cell in line 2 ",
    "t\tv\ti\n0\t\t7\n4\t\t7\n": "an empty cell in line 2 ",
    "t\tv\ti\n0\t\t7\n2e-6\t1\n4e-6\t1\n": "an empty cell in line 2 ",
    "0 0 7 ok\n2  7 probe off\n4 1 7 ok\n": "fewer values than in another row in line 2 ",
    "0,0.5,ok\n2,1,500,ok\n": "more values than in another row in line 2 ",
    "0 0.5\n2 1 500\n": "more values than in another row in line 2 ",
    "0,0 ; 0 mA\n2,1 ; 1 mA\n4,3 ; 3 mA\n": "semicolons that may start comments .* in line 1 ",
    "0,0;1\n1,5;\n2,5;3\n": "an empty cell in line 2 ",
    "0,0 ; 1\n1,5 ; \n2,5 ; 3\n": "an empty cell in line 2 ",
    **{f"0{mark}0\n2{mark}1500 {word}\n": f'"1500 {word}" for a number in line 2 '
       for mark in " ,;\t" for word in ("m", "mVDC", "mvrms", "kPa")},
    "0 overload\n1 0\n2 1\n": '"overload" for a number in line 1 ',
    "0 0\n1 1\n2 overload\n": '"overload" for a number in line 3 ',
    "0 0\n1 1\n2 rows\n3 1\n": '"rows" for a number in line 3 ',
    "0;1\n;2\n4;1\n": "an empty cell in line 2 ",
    "0,1\n2,1\n,1\n": "an empty cell in line 3 ",
    "0 1\n2\n4 1\n": "too few values in line 2 ",
    "0,1\n2,NaN\n4,1\n": '"NaN" for a number in line 2 ',
    "0,1\nn/a,2\n4,1\n": '"n/a" for a number in line 2 ',
    "t,v\nNaN,1\n2,0\n4,1\n": '"NaN" for a number in line 2 ',
    "0,1\n#N/A,2\n4,1\n": '"#N/A" for a number in line 2 ',
    "0 1\n2 1.#INF\n": '"1.#INF" for a number in line 2 ',
    "0 1\n2 1e999\n": '"1e999" for a number in line 2 ',
    "0 1\n2 1M\n": '"1M" for a number in line 2 .*meg',
    "0 1\n2min 1\n": '"2min" for a number in line 2 ',
    "0 1\n2 1.0D-3\n": '"1.0D-3" for a number in line 2 ',
    "00:00:00,1\n00:00:01,1\n": '"00:00:00" for a number in line 1 ',
    '0,1\n2,"1,500"\n': "1,500, whose mark may group thousands, in line 2 ",
    "0;1\n2;1.500\n": "1.500, whose mark may group thousands, in line 2 ",
    "0;0,5\n2;1.500\n": "both points and commas .* in line 2 ",
    "0 0\n2 1\n1 0\n": "times that fall in line 3 ",
    "0 1\n": "fewer than two rows in ",
    "": "fewer than two rows in ",
}
if HOST == 39:
    REFUSED["1 1\n4 1\n"] = "no value before the first row of "
SOURCE = 'a1 %v([in]) rec\n.model rec filesource(file="rows.txt" amploffset=[0] amplscale=[1])\nr1 in out 1k\n'
TRAN = ".tran 0.05 5\n"
LADDER = "".join(f"rl{k} n{k} n{k + 1} 1\ncl{k} n{k + 1} 0 1u\n" for k in range(300)) + "rl out n0 1\n.save v(in)\n"
CIRCUITS = {"whole": "c1 out 0 1u\n", "by trap": DIODE, "in blocks": DIODE + LADDER}


class DataFiles(DeckTest):
    def test_each_is_read_whoever_solves_the_deck(self):
        for way, circuit in CIRCUITS.items():
            for name, text in READ.items():
                with self.subTest(f"{name}, {way}"):
                    result = self.run_deck(MEXP + SOURCE + circuit + TRAN, files={"rows.txt": text})
                    self.assertEqual((result.status, len(result.warnings), len(BLOCKS.findall(result.out))),
                                     (0, way == "by trap", way == "in blocks"), result.said)
                    plot = result.plot()
                    self.assert_near(plot["v(in)"], np.interp(plot["time"], TIMES, VALUES, right=0), 1e-9)

    def assert_stops(self, body, cause, files):
        result = self.run_deck(MEXP + SOURCE + body, files=files)
        self.assertEqual((result.status, result.warnings, len(result.errors)), (1, [], 1), result.said)
        self.assertRegex(result.errors[0], f"^a1 (?=.*its file rows.txt).*{cause}")

    def test_any_other_stops_the_run(self):
        for text, cause in REFUSED.items():
            with self.subTest(text):
                self.assert_stops(CIRCUITS["whole"] + TRAN, cause, {"rows.txt": text})

    def test_it_stops_every_kind_of_run(self):
        others = [DIODE + ".op\n", "i1 0 out 1\n.tf v(out) i1\n"]
        for body in [circuit + TRAN for circuit in CIRCUITS.values()] + others:
            with self.subTest(body[-30:]):
                self.assert_stops(body, "an empty cell in line 2", {"rows.txt": "0,1\n2,\n4,1\n"})
                self.assert_stops(body, "No such file", {})

    def test_ngspice_gets_a_wide_row_and_its_scales(self):
        ports = range(60)
        rows = "".join(";".join([time] + [f"{(k + slope) / 7:.12f}" for k in ports]) + "\n"
                       for time, slope in (("1", 0), ("3", 7)))
        body = (f"a1 %v([{' '.join(f'n{k}' for k in ports)}]) rec\n.model rec filesource(file=\"rows.txt\" timescale=2 "
                f"timeoffset=-4 amploffset=[{'1 ' * 60}] amplscale=[{'3 ' * 60}])\nr1 n59 out 1k\n{DIODE}.op\n")
        self.assert_near(self.run_deck(MEXP + body, files={"rows.txt": rows}).plot()["v(n59)"], 1 + 3 * 62.5 / 7, 1e-9)

    def test_a_later_run_reads_the_file_anew_and_trap_as_ever(self):
        commands = control("op", "print v(in)", "echo 0 7 > rows.txt", "echo 1 7 >> rows.txt", "op", "print v(in)")
        for options, first in ((MEXP, 2.5), ("", 2500)):
            result = self.run_deck(options + SOURCE + DIODE + commands, files={"rows.txt": "0 2500m\n1 2500m\n"})
            self.assertEqual(result.printed("v(in)"), [first, 7], result.said)
