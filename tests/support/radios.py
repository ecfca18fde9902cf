"""What the tests with emulated radios share."""

import os
import subprocess
import time

import numpy

import support

AIR = "tx_air=air,rx_air=air,log=log"
SOAPY = f"soapy:driver=emulator,{AIR}"
UHD = f"uhd:type=soapy,driver=emulator,{AIR}"
HACKRF = "soapy:driver=hackrf"
LIME = "soapy:driver=lime"
RTLSDR = "soapy:driver=rtlsdr"
AIRSPY = "soapy:driver=airspy"
FILE = support.random_bytes(6000)


class RadioTest(support.TestCase):
    def setUp(self):
        super().setUp()
        os.environ["MULTICODE_EMULATOR"] = AIR

    def start(self, *words, **options):
        process = subprocess.Popen(words, cwd=self.folder, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def wait_for(self, name, data):
        path = self.folder / name
        deadline = time.monotonic() + 30
        while time.monotonic() < deadline:
            if path.exists() and len(path.read_bytes()) >= len(data):
                break
            time.sleep(0.05)
        self.assertEqual(path.read_bytes(), data)

    def history(self):
        """All that the radio was told, since the last call."""
        lines = (self.folder / "log").read_text().splitlines()
        (self.folder / "log").unlink()
        return [tuple(line.split("=")) for line in lines]

    def settings(self):
        return dict(self.history())

    def send(self, radio, data, options=""):
        return self.multicode(f"tx --freq 915M {options} - {radio}", stdin=data)

    def listen(self, radio, options="", status=0):
        return self.multicode(
            f"rx --freq 915M --once --duration 5 {options} {radio} -", status=status
        )

    def read_air(self, options):
        """What a perfect receiver gets of all that was sent."""
        samples = (self.folder / "air").read_bytes()[8:]
        return self.multicode(f"rx --format ci8 {options} - -", stdin=samples).stdout

    def write_air(self, data, options, frequency=915e6):
        samples = self.multicode(f"tx --format ci8 {options} - -", stdin=data).stdout
        (self.folder / "air").write_bytes(numpy.float64(frequency).tobytes() + samples)
