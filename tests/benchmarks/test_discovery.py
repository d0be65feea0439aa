import pytest

from equiseek.study.config import validate
from studies.discovery import recovery, time_against_size


@pytest.mark.slow
def test_the_benchmarks_of_discover(config):
    assert time_against_size({"oscillator ring": [6]})["Elements"].tolist() == [12]
    systems = {
        "well": validate(config).benchmarks.recordings.model_dump()["systems"]["double well"]
    }
    table = recovery({"systems": systems, "samples": [100, 1000], "noise": [0.01]})
    assert table["Recovered"].tolist() == [False, True]
    assert not table["False claim"].any()
