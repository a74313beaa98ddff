from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import stats

from explorer.inference.dilation.subsampling import subsampling_rejects
from explorer.replication import dilation

# Rejection rates at α = 0.01, 0.05 and 0.1, recomputed independently from 1,500 to 3,000 samples.
RECOMPUTED = {50: (0.005, 0.018, 0.043), 100: (0.01, 0.025, 0.053), 500: (0.011, 0.039, 0.073)}


@pytest.mark.parametrize("n", RECOMPUTED)
def test_table_1(n):
    (rates,) = dilation.rejection_rates([(n, 0, 400, 3000)], seed=0)[n, 0].shares
    assert rates == pytest.approx(RECOMPUTED[n], abs=0.015)
    assert (rates <= np.array(dilation.ALPHAS) + 0.004).all()


def test_table_2_is_matched_by_centred_subsampling_and_not_by_plain():
    plain, centred = dilation.rejection_rates([(50, 45, 500, 500)], seed=0)[50, 45].shares
    printed = np.array(dilation.PRINTED_SUBSAMPLING[50, 45])
    assert (np.abs(centred - printed) < 3 * np.sqrt(2 * printed * (1 - printed) / 500)).all()
    assert plain.max() < 0.02


def test_subsampling_rejects_a_shifted_sample():
    y = stats.norm(0.5).rvs(400, random_state=0)
    assert subsampling_rejects(y, 20, 200, [0.05], np.random.default_rng(0)).all()


def test_report_is_the_same_on_an_executor(monkeypatch):
    rates = dilation.rejection_rates

    def few_samples(designs, *rest):
        return rates([(n, size, 100, dilation.BLOCK) for n, size, _, _ in designs], *rest)

    monkeypatch.setattr(dilation, "rejection_rates", few_samples)
    shares = []
    text = dilation.report(seed=1, progress=shares.append)
    with ThreadPoolExecutor(2) as executor:
        assert dilation.report(seed=1, executor=executor) == text
    assert shares[-1] == 1
    assert "0.0324" in text and text.count("±") > 9 + 54 and "[0.500, 2.000]" in text
