import numpy
from gnuradio import blocks, gr_unittest, multicode

import support


class ChannelBlockTest(support.TestCase):
    def test_it_is_the_commands_channel(self):
        sent = self.transmit(support.random_bytes(1000))
        power = support.energy(sent) / numpy.count_nonzero(sent)
        for options, settings in (
            (
                "--paths 0:1,700.5:0.5j --ppm 90 --cfo 0.02",
                dict(delays=[0, 700.5], gains=[1, 0.5j], ppm=90, cfo=0.02),
            ),
            ("--profile pedestrian-b --doppler 1e-4", dict(profile="pedestrian-b", doppler=1e-4)),
            (
                "--rayleigh 500 --interferers 3 --sir 4",
                dict(rayleigh_chips=500, interferers=3, sir_db=4),
            ),
            ("--backoff 1 --smoothness 3", dict(backoff_db=1, smoothness=3)),
        ):
            expected = self.multicode(
                f"channel {options} --seed 4 - -", stdin=sent.tobytes()
            ).stdout
            channel = multicode.channel_simulator(
                snr_db=numpy.inf, signal_power=power, seed=4, **settings
            )
            output = self.through(blocks.vector_source_c(sent), channel)
            numpy.testing.assert_allclose(output, support.as_samples(expected), atol=1e-5)

    def test_two_antennas_at_the_snr_and_offset_that_were_set(self):
        channel = multicode.channel_simulator(
            delays=[0, 3], gains=[1, 0, 0, 2j], antennas=2, quantizer_bits=8
        )
        channel.set_snr_db(7)
        channel.set_cfo(-0.01)
        receiver = multicode.packet_receiver(antennas=2)
        self.top.connect(
            blocks.vector_source_b([7] * 2000), multicode.packet_transmitter(), channel, receiver
        )
        self.top.connect((channel, 1), (receiver, 1))
        self.run_to_its_end()
        self.assertEqual(receiver.packets_received(), 8)
        self.assertAlmostEqual(receiver.snr_db(), 7, delta=0.3)
        self.assertAlmostEqual(receiver.cfo(), -0.01, delta=1e-5)

    def test_bad_parameters_are_named(self):
        for settings, message in (
            (dict(profile="city"), "profile must be pedestrian-a"),
            (dict(delays=[0, 1], gains=[1]), "gains must have one value"),
            (dict(doppler=1e-4, rayleigh_chips=9), "not both"),
            (dict(snr_db=numpy.nan), "snr_db must be"),
            (dict(quantizer_bits=1), "quantizer_bits must be from 2 to 16"),
        ):
            with self.subTest(settings), self.assertRaisesRegex(ValueError, message):
                multicode.channel_simulator(**settings)


if __name__ == "__main__":
    gr_unittest.main()
