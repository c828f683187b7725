import numpy as np
import pytest

from rtdenoise.stream.gaps import GapCounts, GapFinder

N = np.arange(5000)
STEADY = {
    "exact": N / 250,
    "1% slow": N / 247.5,
    "1% fast": N / 252.5,
    "bunched": (N // 12 * 12) / 250 + N % 12 * 1e-6,
    "backwards": N / 250 + np.repeat(np.random.default_rng(0).uniform(0, 0.01, 500), 10),
    "unix": 1.7e9 + N / 250,
}


def watch(stamps, chunk):
    finder = GapFinder(250, GapCounts())
    return [at + found for at in range(0, len(stamps), chunk) for found in finder.breaks(stamps[at : at + chunk])], finder.counts


@pytest.mark.parametrize("chunk", [1, 12, 250])
@pytest.mark.parametrize("kind", STEADY)
def test_only_real_gaps_are_found(kind, chunk):
    assert watch(STEADY[kind], chunk) == ([], GapCounts())
    breaks, counts = watch(STEADY[kind] + 0.2 * (N >= 1200) + 3 * (N >= 2400) - 100 * (N >= 3600), chunk)
    assert breaks == [2400, 3600] and (counts.gaps, counts.clock_resets) == (2, 1)
    assert counts.gap_seconds == pytest.approx(3.2, abs=0.06)


def test_one_lost_sample_is_counted():
    assert watch(np.delete(N / 250, 1000), 10)[1].gaps == 1


def test_stamps_that_come_one_at_a_time_show_the_same_gaps():
    stamps = np.arange(3000) / 250 + np.random.default_rng(0).uniform(0, 0.001, 3000)
    stamps += 0.05 * (stamps > 3) + 2 * (stamps > 6) - 50 * (stamps > 9)
    finder = GapFinder(250, GapCounts())
    assert [n for n in range(3000) if finder.breaks(stamps[n : n + 1])] == [1500, 2250]
    assert (finder.counts.gaps, finder.counts.clock_resets) == (2, 1)
