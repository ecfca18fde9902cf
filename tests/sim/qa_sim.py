import csv
import io
import os
import pty
import signal
import subprocess

from gnuradio import gr_unittest

import isolation
import support

SWEEPS = (
    "sim mdmc --ebn0 2:4 --receiver plain,sml,ml,vsf",
    "sim mdmc --users 30,60 --gains equal,unequal --subset 2 --errors 50",
    "sim link --ebn0 8 --profile vehicular-a --antennas 2 --interferers 2 --sir 9 --bits 100k",
    "sim coding --multicodes 3 --snr 7 --delay 30 --errors 5",
    "sim amplifier --backoff 0 --errors 20",
)
SHORT = "sim mdmc --receiver plain,sml --bits 20k"


def rows_of(raw):
    return list(csv.DictReader(io.StringIO(raw.decode("utf-8-sig"), newline="")))


class SweepTest(support.TestCase):
    def test_the_csv_and_the_table(self):
        table = self.multicode(f"{SHORT} --ebn0 0:0.1:0.3,0.3,30 --csv out.csv").stdout.decode()
        rows = rows_of((self.folder / "out.csv").read_bytes())
        self.assertEqual([row["ebn0_db"] for row in rows[::2]], ["0", "0.1", "0.2", "0.3", "30"])
        for row, line in zip(rows, table.splitlines()[1:], strict=True):
            bits, errors = int(row["bits"]), int(row["bit_errors"])
            self.assertTrue(20000 <= bits < 22000 and bits == 18 * int(row["frames"]))
            self.assertAlmostEqual(float(row["ber"]), errors / bits, delta=1e-5)
            self.assertAlmostEqual(float(row["fer"]), int(row["frame_errors"]) * 18 / bits, 4)
            self.assertTrue(float(row["ber_low"]) <= float(row["ber"]) < float(row["ber_high"]))
            self.assertEqual(
                line.split()[:4], [row["receiver"], row["ebn0_db"], str(bits), str(errors)]
            )

    def test_the_settings_column_makes_the_row_again(self):
        for sweep in SWEEPS[2], f"{SHORT} --ebn0 8 --seed 9 --m 16":
            first = self.multicode(f"{sweep} --csv -").stdout
            settings = rows_of(first)[0]["settings"]
            self.assertEqual(self.multicode(f"{settings} --ebn0 8 --csv -").stdout, first)

    def mpirun(self, line):
        """Two ranks, in a network namespace of their own where that is allowed."""
        private = [*isolation.UNSHARE, "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
        if subprocess.run([*private, "true"], capture_output=True).returncode != 0:
            private = []
        launcher = "mpirun --allow-run-as-root --oversubscribe -np 2 --host localhost:2"
        launcher += " --mca pml ob1 --mca btl self,tcp"
        loopback = "--mca btl_tcp_if_include lo --mca oob_tcp_if_include lo"
        words = [*private, *launcher.split(), *loopback.split(), support.COMMAND, *line.split()]
        return subprocess.run(words, capture_output=True, cwd=self.folder, timeout=200)

    def test_threads_make_no_difference(self):
        for sweep in SWEEPS:
            one = self.multicode(f"{sweep} --threads 1 --csv -").stdout
            self.assertEqual(self.multicode(f"{sweep} --threads 2 --csv -").stdout, one)
            self.assertNotEqual(
                rows_of(self.multicode(f"{sweep} --seed 2 --csv -").stdout)[0]["bit_errors"],
                rows_of(one)[0]["bit_errors"],
            )

    def test_ranks_make_no_difference(self):
        if not os.environ.get("MULTICODE_HAS_MPI"):
            self.skipTest("this build has no MPI")
        for sweep in SWEEPS:
            done = self.mpirun(f"{sweep} --threads 2 --csv ranks.csv")
            self.assertEqual(done.returncode, 0, done.stderr)
            alone = self.multicode(f"{sweep} --threads 1 --csv alone.csv")
            self.assertEqual(done.stdout, alone.stdout)
            whole = (self.folder / "alone.csv").read_bytes()
            self.assertEqual((self.folder / "ranks.csv").read_bytes(), whole)
        (self.folder / "ranks.csv").write_bytes(whole[:-9])
        self.assertEqual(self.mpirun(f"{SWEEPS[-1]} --csv ranks.csv --resume").returncode, 0)
        self.assertEqual((self.folder / "ranks.csv").read_bytes(), whole)

        failed = self.mpirun(f"{SHORT} --csv no/such.csv")
        self.assertEqual(
            (failed.returncode, failed.stderr.count(b"cannot write no/such.csv")), (1, 1)
        )

    def test_a_terminal_gets_a_progress_bar_and_a_pipe_does_not(self):
        self.assertEqual(self.multicode(SHORT).stderr, b"")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        subprocess.run([support.COMMAND, *SHORT.split()], stdout=subprocess.PIPE, stderr=terminal)
        os.close(terminal)
        self.assertRegex(
            os.read(screen, 4096).decode(), r"\[#+ +\] +\d+%  point 1 of 4, \d:\d\d:\d\d left"
        )


class ResumeTest(support.TestCase):
    def setUp(self):
        super().setUp()
        self.file = self.folder / "out.csv"
        self.whole = self.multicode(f"{SHORT} --csv -").stdout

    def resumed(self, content, options="", status=0):
        self.file.write_bytes(content)
        self.messages = self.multicode(
            f"{SHORT} --csv out.csv --resume {options}", status=status
        ).stderr.decode()
        return self.file.read_bytes()

    def test_an_interrupt_loses_no_finished_point(self):
        sweep = "sim mdmc --receiver ml --errors 5 --bits 1000G --csv out.csv"
        self.file.touch()
        line = [support.COMMAND, *sweep.split(), "--ebn0", "1,2,40"]
        with subprocess.Popen(line, cwd=self.folder, stdout=subprocess.PIPE) as running:
            try:
                self.wait_until(lambda: self.file.read_bytes().count(b"\n") >= 3)
            finally:
                running.send_signal(signal.SIGINT)
        self.assertEqual(running.returncode, -signal.SIGINT)
        self.assertIn(b"2 of the 3 points", self.multicode(f"{sweep} --ebn0 1:3 --resume").stderr)
        self.assertEqual(
            self.file.read_bytes(), self.multicode(f"{sweep} --ebn0 1:3 --csv -").stdout
        )

    def test_a_file_torn_anywhere_in_its_rows_is_completed(self):
        for size in [0, *range(self.whole.index(b"\n"), len(self.whole), 37), len(self.whole) - 1]:
            self.assertEqual(self.resumed(self.whole[:size]), self.whole)

    def test_a_file_as_an_editor_saves_it(self):
        half = b"\n".join(self.whole.split(b"\n")[:5])
        for saved in (
            b"\xef\xbb\xbf" + half.replace(b"\n", b"\r\n") + b"\r\n",
            half + b"\n\n",
            half.replace(b"\n", b"\n  \n,,,\n", 1) + b"\n",
            half.replace(b"plain,32,2,", b'"plain",32.0,2.0,'),
        ):
            rows = rows_of(self.resumed(saved, "--plot out.png"))
            self.assertIn("2 of the 4 points", self.messages)
            self.assertEqual(rows[-6:], rows_of(self.whole)[2:])

    def test_another_sweeps_file_is_left_alone(self):
        for content, options, message in (
            (self.whole, "--seed 2", "was made by 'sim mdmc --seed 1"),
            (self.whole, "--users 5", "not this sweep's columns"),
            (self.whole.replace(b",", b";"), "", "between commas"),
            (self.whole.decode().encode("utf-16"), "", "UTF-8"),
            (self.whole.replace(b"sml,32,3,", b"sml,"), "", "row 4 does not have all the columns"),
        ):
            self.assertEqual(self.resumed(content, options, status=2), content)
            self.assertIn(message, self.messages)


class PlotTest(support.TestCase):
    def test_every_format_and_kind(self):
        (self.folder / "csv.py").write_text("raise SystemExit(9)")  # must not be imported
        for line, name, start in (
            (SHORT + " --ebn0 2,30", "a b.PNG", b"\x89PNG"),
            ("sim papr --chips 10k", "b.pdf", b"%PDF"),
            ("sim trellis", "t.png", b"\x89PNG"),
            ("sim spectrum --chips 10k", "c.svg", b"<?xml"),
        ):
            self.multicode(line, "--plot", name)
            self.assertTrue((self.folder / name).read_bytes().startswith(start))

    def test_curves_theory_and_the_title_are_drawn(self):
        title = "cost $5 _ $x^{"
        self.multicode(
            f"{SHORT} --users 20:20:60 --subset 1,2 --metric fer --plot a.svg", "--title", title
        )
        drawing = (self.folder / "a.svg").read_text()
        for text in (
            "sml, G/2 rows",
            "theory, η² = 1/3",
            "Users",
            "Frame error rate",
            "10^{-1}",
            "cost",
        ):
            self.assertIn(text, drawing)


class ErrorTest(support.TestCase):
    def test_what_is_allowed_is_listed(self):
        kept = self.folder / "kept.csv"
        kept.write_text("kept")
        for line, message in {
            "ldpc": "experiment must be mdmc, mlse, coding",
            "mdmc --receiver sml,best": "--receiver must be plain, sml, ml or vsf, not 'best'",
            "link --receiver vsf": "auto, ml, sml, plain, rake, mlse, mmse or joint",
            "mdmc --ebn0 6:4": "never reaches its end. It takes values and ranges",
            "mdmc --ebn0 4:0:6": "never reaches its end",
            "mdmc --ebn0 4:": "cannot be read",
            "mdmc --ebn0 1e9": "each must be a number from -50 to 200",
            "mdmc --ebn0 0:1e-9:1": "at most 1000 values",
            "mdmc --ebn0 0:0.1:99 --users 1:99": "at most 10000 points",
            "mdmc --g 32,48": "a power of 2 from 2 to 256",
            "mdmc --users 1.5": "a whole number from 1 to 1000",
            "mdmc --g 4 --subset 4": "at most 2",
            "mdmc --gains equal": "needs --users",
            "mdmc --bits 0": "--bits must be a whole number from 1",
            "mdmc --threads 0": "--threads must be",
            "link --metric ser": "--metric must be ber or fer",
            "link --mode fm": "mode must be mdmc",
            "link --profile urban": "pedestrian-a, pedestrian-b, vehicular-a or vehicular-b",
            "link --rayleigh often": "'burst' or a number of chips",
            "amplifier --detector x": "--detector must be plain, sml or ml",
            "coding --code 3,6": "catastrophic: its polynomials share the factor 3",
            "coding --rho 1": "singular",
            "coding --rho 0 --multicodes 4": "--multicodes must be from 1 to 3",
            "coding --first 15": "--first must be from 1 to 14",
            "coding --multicodes 3 --trellis fixed": "fixed trellis is defined only",
            "coding --rho 0 --chips 7": "only one of",
            "link --mode cmt --sf 20": "must be 8, 16, 32 or 64",
            "link --mode ct --fec turbo": "for mode ct, fec must be k5",
            "mdmc --plot a.jpg": ".png, .svg or .pdf",
        }.items():
            with self.subTest(line):
                self.assertIn(
                    message, self.multicode(f"sim {line} --csv kept.csv", status=2).stderr.decode()
                )
        self.assertIn(b"needs --csv", self.multicode("sim mdmc --resume", status=2).stderr)
        self.assertIn(
            b"cannot write no/a.png",
            self.multicode("sim mdmc --csv kept.csv --plot no/a.png", status=1).stderr,
        )
        self.assertEqual(kept.read_text(), "kept")

    def test_help_has_an_example(self):
        for name in "mdmc", "coding", "trellis", "link", "amplifier", "papr", "spectrum":
            self.assertIn(
                f"Example:\n  multicode sim {name}",
                self.multicode(f"sim {name} --help").stdout.decode(),
            )


if __name__ == "__main__":
    gr_unittest.main()
