"""Each paper's blocks across the link, against the same blocks on ideal chips."""

from gnuradio import gr_unittest

import support
from chains import Cancelling, Coding, Dsss, Mdmc
from frames import THREE_PATHS

MARGIN_DB = 0.7  # the loss is about 0.1 dB, and the promise 1 dB


class Chains(support.TestCase):
    def compare(self, chain, snr_db, taps, receivers=None, **air):
        """Returns the error rates across the link."""
        ideal = chain.ideal(snr_db, taps)
        across = chain.across(snr_db + MARGIN_DB, taps, **air)
        rates = {}
        for receiver in receivers or chain.receivers:
            bound = chain.error_rate(ideal, receiver)
            rates[receiver] = chain.error_rate(across, receiver)
            self.assertLess(rates[receiver], bound, (receiver, snr_db, taps))
            self.assertTrue(3e-4 < bound < 0.1, (receiver, bound))
        return rates

    def test_mdmc(self):
        chain = Mdmc(200000)
        for snr_db, taps, air in (-3.5, [1], {}), (-1.5, THREE_PATHS, dict(cfo=-0.05, ppm=-40)):
            rates = self.compare(chain, snr_db, taps, level=1e-5, **air)
            self.assertTrue(0 < 2 * rates["ml"] < rates["sml"] < rates["plain"] / 1.5, rates)

    def test_dsss(self):
        chain = Dsss(150000)
        self.compare(chain, -0.5, [1], cfo=-0.05, level=1e5)
        rates = self.compare(chain, 5.5, THREE_PATHS)
        self.assertTrue(0 < 2 * rates["mlse"] < rates["rake-mlse"] < rates["rake"] / 2, rates)

    def test_dsss_12_db_under_the_noise(self):
        chain = Dsss(10000, 48)
        for taps in [1], THREE_PATHS:
            self.compare(chain, -12 - MARGIN_DB, taps)

    def test_coding(self):
        ct, cmt = Coding(60000, "ct"), Coding(60000)
        rates = self.compare(ct, 2.5, [1]) | self.compare(cmt, 2.5, [1])
        self.assertTrue(all(3 * rates[each] < rates["ct"] for each in cmt.receivers), rates)
        self.compare(ct, 5, THREE_PATHS, ppm=-40)
        self.compare(cmt, 5, THREE_PATHS, ppm=-40)

    def test_cancelling(self):
        chain = Cancelling(100000)
        for snr_db, taps in (1.5, [1]), (3, THREE_PATHS):
            rates = self.compare(chain, snr_db, taps, chain.receivers[:-1])
            self.assertLess(1.5 * rates["jo-pic"], rates["linear"])
        # Among six users the RAKE has a floor above these rates.
        self.compare(Cancelling(40000, 2), -5, [1], ["rake"])


if __name__ == "__main__":
    gr_unittest.main()
