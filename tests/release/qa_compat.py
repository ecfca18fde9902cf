"""What was made or written for an earlier release still works. The files in tests/compat never
change, and each release adds a list of its interface."""

import os
import pathlib
import re
import shutil
import subprocess
import sys

from gnuradio import gr_unittest
from support import ROOT, TestCase

FROZEN = ROOT / "tests/compat"
BUILD = pathlib.Path(os.environ["MULTICODE_BUILD"])
PAYLOAD = (FROZEN / "payload.txt").read_bytes()

# A wider search only receives more, so this default was raised.
EXCEPTIONS = {"argument packet_receiver 5 max_cfo 0.002": "argument packet_receiver 5 max_cfo 0.05"}


class Compatibility(TestCase):
    def output_of(self, *line):
        return subprocess.run(line, stdout=subprocess.PIPE, check=True, cwd=self.folder).stdout

    def test_recordings_of_format_1(self):
        self.assertLessEqual({"mdmc", "dsss", "ct", "cmt", "uplink"}, set(self.modes()))
        for mode in self.modes():
            done = self.multicode("rx --users 4 --report report", FROZEN / f"{mode}.ci8", "-")
            self.assertEqual(done.stdout, PAYLOAD)
            self.assertEqual((self.folder / "report").read_text().count(f'"{mode}"'), 2)
        self.assertEqual(self.multicode("rx", FROZEN / "coded.sigmf-meta", "-").stdout, PAYLOAD)

    def test_recordings_with_the_turbo_code_and_with_repair_packets(self):
        for name in "turbo-dsss", "turbo-mdmc", "turbo-uplink", "k7-mdmc", "sf-1", "repair":
            done = self.multicode("rx --users 4", FROZEN / f"{name}.ci8", "-")
            self.assertEqual(done.stdout, PAYLOAD, name)
        self.assertIn(b"with 1 packet rebuilt", done.stderr)

    def test_a_sweep_is_resumed_with_all_its_rows(self):
        shutil.copy(FROZEN / "sweep.csv", self.folder)
        self.multicode("sim mdmc --ebn0 2,3,4 --bits 100k --csv sweep.csv --resume")
        before, after = ((x / "sweep.csv").read_text() for x in (FROZEN, self.folder))
        self.assertTrue(after.startswith(before) and len(after) > len(before))

    def test_a_c_program(self):
        library = BUILD / "lib"
        self.output_of(
            "cc",
            FROZEN / "program.c",
            f"-I{ROOT}/include",
            f"-L{library}",
            "-lmulticode",
            f"-Wl,-rpath,{library}",
        )
        self.assertEqual(self.output_of("./a.out", FROZEN / "uplink.ci8"), 2 * PAYLOAD)

    def test_a_flowgraph(self):
        self.output_of(sys.executable, shutil.which("grcc"), "-o", ".", FROZEN / "flowgraph.grc")
        self.output_of(sys.executable, "replay.py", "--in-file", FROZEN / "coded.sigmf-meta")
        self.assertEqual((self.folder / "received.bin").read_bytes(), PAYLOAD)

    def interface(self):
        return set(self.output_of(sys.executable, FROZEN / "interface.py").decode().splitlines())

    def test_the_interface_only_grows(self):
        now = self.interface()
        for release in FROZEN.glob("interface*.txt"):
            with self.subTest(release.name):
                lines = release.read_text().splitlines()
                self.assert_has_grown({EXCEPTIONS.get(line, line) for line in lines}, now)

    def assert_has_grown(self, frozen, now):
        sizes = {line.split()[1]: int(line.split()[2]) for line in frozen if line[:5] == "size "}
        can_grow = {line.split()[1] for line in frozen if line.endswith(" 0 size_t size")}
        can_grow |= {"mcode_burst", "mcode_recording_info"}  # which only the library makes
        gone = [x for x in frozen - now if not (x[:5] == "size " and x.split()[1] in can_grow)]
        self.assertEqual(gone, [])
        # In an older program's padding, a new field would hold rubbish.
        for _, struct, offset, *_ in (x.split() for x in now - frozen if x[:6] == "field "):
            self.assertGreaterEqual(int(offset), sizes.get(struct, 0), struct)
        self.assertLessEqual({name for name in sizes if name.endswith("_config")}, can_grow)

    def test_the_libraries_have_versions_and_export_only_the_interface(self):
        def exports(name):
            library = BUILD / "lib" / name
            self.assertIn(f"[{library.name}.0]".encode(), self.output_of("readelf", "-d", library))
            return self.output_of("nm", "-DCj", "--defined-only", library).decode().splitlines()

        functions = [line for line in self.interface() if line.startswith("function ")]
        declared = {re.search(r"(mcode_\w+) \(", line)[1] for line in functions}
        self.assertEqual(set(exports("libmulticode.so")), declared)
        for symbol in exports("blocks/libgnuradio-multicode.so"):
            self.assertRegex(symbol, r"^([a-zA-Z ]+ for )?gr::multicode::")


if __name__ == "__main__":
    gr_unittest.main()
