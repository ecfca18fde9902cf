"""The uplink through the simulator, the command and the Packet blocks."""

import json
import subprocess

import numpy
from gnuradio import blocks, gr_unittest, multicode

import support


class UplinkTest(support.TestCase):
    def losses(self, options):
        rows = self.simulate(f"uplink {options}")
        self.assertEqual({row["wrong_payloads"] for row in rows}, {"0"})
        return [float(row["fer"]) for row in rows]

    def test_eight_users_get_through_together_and_at_random(self):
        self.assertLess(max(self.losses("--stagger 64,40000 --bits 400k")), 0.02)

    def test_so_do_two_users_25_db_apart(self):
        losses = self.losses("--users 2 --spread 25 --stagger 64,4000,40000 --bits 200k")
        self.assertLess(max(losses), 0.02)

    def test_without_cancelling_most_are_lost(self):
        self.assertGreater(self.losses("--receiver rake --bits 100k")[0], 0.6)

    def test_eight_equal_users_cost_little_sensitivity(self):
        self.assertLess(self.losses("--spread 0 --ebn0 10 --bits 200k")[0], 0.1)
        self.assertLess(self.losses("--spread 0 --ebn0 5 --fec k7 --bits 200k")[0], 0.1)

    def test_what_strong_chirps_leave_hides_no_weak_user(self):
        self.assertEqual(self.losses("--users 16 --spread 25 --bits 1M")[0], 0)

    def test_wide_offsets_and_fading(self):
        self.assertLess(self.losses("--cfo 0.05 --ppm 40 --doppler 1e-5 --bits 100k")[0], 0.1)

    def test_the_collision_example(self):
        script = support.ROOT / "examples/collision.sh"
        done = subprocess.run([script], capture_output=True, text=True, check=True)
        without, cancelled = done.stdout.split("With cancelling")
        self.assertLess(without.count("8 packets"), 3)
        self.assertEqual(cancelled.count("8 packets, 2000 bytes"), 4)

    def send(self, users):
        files = {user: support.random_bytes(600, user) for user in users}
        for user, data in files.items():
            self.multicode(f"tx --mode uplink --user {user} - {user}.cf32", stdin=data)
        return files

    def test_each_user_has_a_file_and_a_silent_one_harms_nobody(self):
        files = self.send([0, 2, 11])
        (self.folder / "quiet.cf32").write_bytes(bytes(800))
        (self.folder / "5%-1").write_bytes(b"stale")
        mixing = "--ebn0 14 --gain 0,0,12,3 --delay 0,3,100.25,9000 --cfo 0,0,0.002,-0.001"
        self.multicode(f"channel {mixing} quiet.cf32 0.cf32 2.cf32 11.cf32 air.cf32")
        self.multicode("rx --users 12 --report report air.cf32 5%%-%u")
        for user in range(12):
            self.assertEqual((self.folder / f"5%-{user}").read_bytes(), files.get(user, b""))
        report = [json.loads(line) for line in (self.folder / "report").read_text().splitlines()]
        first = {line["user"]: line for line in report if line["seq"] == 0}
        weakest_snr_db = 14 + 10 * numpy.log10(4800 / (3 * 6976 + 612 * 128))
        for user, sample, gain, cfo in (0, 6, 0, 0), (2, 200.5, 12, 0.002), (11, 18000, 3, -0.001):
            self.assertAlmostEqual(first[user]["sample"], sample, delta=1)
            self.assertAlmostEqual(first[user]["snr_db"], weakest_snr_db + gain, delta=0.4)
            self.assertAlmostEqual(first[user]["cfo"], cfo, delta=1e-5)

    def test_a_missing_packet_is_named_with_its_user(self):
        samples = self.transmit(bytes(768), "--mode uplink --user 1").copy()
        samples[82000:160000] = 0
        self.assertIn("user 1: missing packet 1\n", self.receive(samples, "--users 2", 3)[2])
        self.assertIn("--users", self.receive(samples, status=3)[2])

    def test_a_mix_is_the_sum_of_its_channels(self):
        parts = [support.noise(count, 1, count) for count in (30000, 9000)]
        own = ["--cfo 0.01 --paths 1,0.5j", "--ppm 90 --paths 2.5:1 --gain -6 --delay 12000.3"]
        alone = []
        for index, (part, options) in enumerate(zip(parts, own)):
            part.tofile(self.folder / f"{index}.cf32")
            alone.append(
                support.as_samples(self.multicode(f"channel {options} {index}.cf32 -").stdout)
            )
        both = "--cfo 0.01,0 --ppm 0,90 --paths 1,0.5j;2.5:1 --gain 0,-6 --delay 0,12000.3"
        mix = support.as_samples(self.multicode(f"channel {both} 0.cf32 1.cf32 -").stdout)
        self.assertLess(abs(len(mix) - len(alone[1])), 20)
        expected = sum(numpy.pad(each, (0, len(mix) - len(each))) for each in alone)
        numpy.testing.assert_allclose(mix, expected, atol=1e-5)
        self.assertEqual(support.energy(alone[1][:23980]), 0)
        self.assertAlmostEqual(support.energy(alone[1]) / 9000, 0.25, delta=0.03)

    def test_bad_usage_is_named(self):
        self.send([0])
        for line, message in (
            ("tx --mode uplink --user 16 - out.cf32", "--user must be"),
            ("tx --user 3 - out.cf32", "needs mode uplink"),
            ("tx --mode uplink --sf 8 - out.cf32", "spreading_factor of 32"),
            (
                "tx --mode uplink --fec k7-1/3 - out.cf32",
                "none, k5, k7, turbo, turbo-1/3, turbo-1/4 or turbo-1/6",
            ),
            ("rx --users 17 0.cf32 %u", "--users must be"),
            ("rx --users 2 0.cf32 out", "needs %u"),
            ("rx --users 2 0.cf32 %u.cf32", "is the input"),
            ("channel --cfo 1,2,3 0.cf32 0.cf32 out.cf32", "3 parts"),
            ("channel - - out.cf32", "only one input"),
            ("channel - 0.cf32 0.cf32", "is the input"),
        ):
            self.assertIn(message, self.multicode(line, stdin=b"x", status=2).stderr.decode())

    def test_pdus_carry_the_user(self):
        adder = blocks.add_cc()
        receiver = multicode.packet_receiver(users=8)
        log = blocks.message_debug()
        files = {user: support.random_bytes(512, user) for user in (1, 7)}
        for port, (user, data) in enumerate(files.items()):
            transmitter = multicode.packet_transmitter("uplink", amplitude=user / 7, user=user)
            self.top.connect(blocks.vector_source_b(list(data)), transmitter, (adder, port))
        self.top.connect(adder, receiver)
        self.top.msg_connect(receiver, "pdus", log, "store")
        self.run_to_its_end()
        for user, data in files.items():
            own = [
                payload for fields, payload in support.stored_pdus(log) if fields["user"] == user
            ]
            self.assertEqual(b"".join(own), data)


if __name__ == "__main__":
    gr_unittest.main()
