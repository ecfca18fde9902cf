"""Runs the commands that the manual prints, and follows its links."""

import os
import pathlib
import re
import shutil
import subprocess
import sys

from gnuradio import gr_unittest, multicode
from support import COMMAND, ROOT, TestCase

PAGES = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]
TUTORIAL = ROOT / "docs/tutorial.md"
WITH_COMMAND = {**os.environ, "PATH": f"{pathlib.Path(COMMAND).parent}:{os.environ['PATH']}"}
# The first builds, the second is this very run, and the others need a checkout's build or a screen.
NOT_HERE = "examples/demo.sh", "tests/run.sh", "source build/env.sh", "gnuradio-companion"


def anchors_of(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


class Manual(TestCase):
    def test_the_commands_work(self):
        for name in "README.md", "LICENSE":
            shutil.copy(ROOT / name, self.folder)
        lines = [
            line
            for page in PAGES
            if page != TUTORIAL
            for block in re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)
            for line in block.replace("\\\n", "").splitlines()
            if not line.startswith(NOT_HERE)
        ]
        self.assertGreater(len(lines), 10)
        for line in lines:
            done = subprocess.run(
                line,
                shell=True,
                cwd=self.folder,
                env=WITH_COMMAND,
                capture_output=True,
            )
            self.assertEqual(done.returncode, 0, (line, done.stderr))
        for copy, original in (
            ("copy.md", "README.md"),
            ("user0.txt", "README.md"),
            ("user1.txt", "LICENSE"),
        ):
            self.assertEqual((self.folder / copy).read_bytes(), (ROOT / original).read_bytes())

    def test_the_tutorial_prints_what_it_shows(self):
        """Other processors round differently, which can move a few errors."""
        pairs = re.findall(
            r"^```(sh|python)\n([^`]*)```\n\n```text\n([^`]*)```", TUTORIAL.read_text(), re.M
        )
        self.assertEqual(len(pairs), 2)
        for language, code, shown in pairs:
            line = [sys.executable, "-c", code] if language == "python" else ["sh", "-ec", code]
            printed = subprocess.check_output(
                line, cwd=self.folder, env=WITH_COMMAND, stderr=subprocess.STDOUT, text=True
            )
            for actual, expected in zip(printed.split(), shown.split(), strict=True):
                if re.fullmatch(r"\(?-?\d[\d.e-]*,?", expected):
                    actual, expected = (float(word.strip("(,")) for word in (actual, expected))
                    self.assertAlmostEqual(actual, expected, delta=0.1 * abs(expected) + 0.1)
                else:
                    self.assertEqual(actual, expected)

    def test_the_blocks_take_the_arguments_that_it_prints(self):
        calls = re.findall(r"^`(\w+)\(([^`]*)\)`$", (ROOT / "docs/blocks.md").read_text(), re.M)
        self.assertGreater(len(calls), 10)
        for name, arguments in calls:
            real = re.findall(r"(\w+): ", getattr(multicode, name).__init__.__doc__)
            self.assertEqual([x.split("=")[0] for x in arguments.split(", ")], real[1:], name)

    def test_the_links_lead_somewhere(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), (page.name, name))
                self.assertTrue(not anchor or anchor in anchors_of(target), (page.name, anchor))


if __name__ == "__main__":
    gr_unittest.main()
