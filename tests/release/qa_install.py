"""What is installed works alone: under a private prefix, and unpacked from the .deb."""

import os
import pathlib
import shutil
import subprocess
import sys
import unittest

from gnuradio import gr_unittest

import isolation
import support

BUILD = pathlib.Path(os.environ["MULTICODE_BUILD"])
USER_PROJECT = """
cmake_minimum_required(VERSION 3.20)
project(user C)
find_package(multicode 0.1 REQUIRED)
add_executable(round_trip ../share/gr-multicode/examples/round_trip.c)
target_link_libraries(round_trip multicode::multicode)
"""


class InstallTest(support.TestCase):
    def shell(self, script, **environment):
        hidden = "PYTHONPATH", "GRC_BLOCKS_PATH", "MULTICODE"
        kept = {key: value for key, value in os.environ.items() if key not in hidden}
        done = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", script],
            cwd=self.folder,
            env={**kept, "python": sys.executable, "build": BUILD, **environment},
            capture_output=True,
            text=True,
        )
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def check_use(self, prefix, **environment):
        output = self.shell(
            f"""
            {prefix}/bin/multicode tx {prefix}/bin/multicode - |
                {prefix}/bin/multicode channel --ebn0 8 --cfo 0.03 - - |
                {prefix}/bin/multicode rx - copy
            cmp copy {prefix}/bin/multicode
            {prefix}/bin/multicode devices soapy:
            $python -c 'from gnuradio import multicode as m; m.packet_receiver(); print(m.__file__)'
            $python "$(command -v grcc)" -o . {prefix}/share/gr-multicode/examples/*.grc
            """,
            GRC_BLOCKS_PATH=f"{self.folder}/{prefix}/share/gnuradio/grc/blocks",
            **environment,
        )
        self.assertIn("soapy:driver=hackrf", output)
        self.assertIn(f"{self.folder}/{prefix}/lib", output)
        for example in (support.ROOT / "examples").glob("*.grc"):
            self.assertTrue((self.folder / f"{example.stem}.py").exists(), example)
        for path in (self.folder / prefix).rglob("*"):
            if path.is_file() and not path.read_bytes().startswith(b"\x7fELF"):
                self.assertNotIn(bytes(BUILD), path.read_bytes(), path)

    def test_a_private_prefix(self):
        manifest = BUILD / "install_manifest.txt"
        if manifest.exists():  # of a real installation
            self.addCleanup(manifest.write_bytes, manifest.read_bytes())
        self.shell('cmake --install "$build" --prefix "$PWD/own"')
        found = self.shell("source own/share/gr-multicode/env.sh; echo $PYTHONPATH").strip()
        self.check_use("own", PYTHONPATH=found)

        (self.folder / "own/user").mkdir()
        (self.folder / "own/user/CMakeLists.txt").write_text(USER_PROJECT)
        output = self.shell(
            """
            cmake -S own/user -B user -DCMAKE_PREFIX_PATH="$PWD/own" >&2; cmake --build user >&2
            user/round_trip
            source own/share/gr-multicode/env.sh
            cc own/share/gr-multicode/examples/round_trip.c $(pkg-config --cflags --libs multicode)
            ./a.out
            objdump -p a.out own/lib*/libmulticode.so | grep NEEDED |
                grep -c 'gnuradio\\|stdc++\\|uhd' || true
            source own/share/bash-completion/completions/multicode
            for line in "r" "sim up" "rx --ann" "sim ic --dop"; do
                COMP_WORDS=(multicode $line) COMP_CWORD=$(wc -w <<<"$line")
                _multicode multicode; echo "${COMPREPLY[@]}"
            done
            """
        )
        self.assertEqual(output.split(), "hello hello 0 rx uplink --annotate --doppler".split())
        page = (self.folder / "own/share/man/man1/multicode.1").read_text()
        self.assertIn(r"\fB\-\-annotate FILE\fR", page)

        shutil.rmtree(self.folder / "own/user")
        self.shell('cmake --build "$build" --target uninstall')
        manifest.unlink()
        left = [path for path in (self.folder / "own").rglob("*") if "multicode" in path.name]
        self.assertEqual(left, [])

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "this is not Debian")
    def test_the_package(self):
        needs = self.shell(
            """
            cpack --config "$build/CPackConfig.cmake" -B "$PWD" >&2
            dpkg-deb --extract gr-multicode_*.deb root
            dpkg-deb --field gr-multicode_*.deb Depends
            """
        )
        for package in "gnuradio,", "python3,", "libvolk", "libuhd", "libsoapysdr":
            self.assertIn(package, needs)
        self.check_use("root/usr", PYTHONPATH=self.folder / "root/usr/lib/python3/dist-packages")


if __name__ == "__main__":
    isolation.leave_the_network()
    gr_unittest.main()
