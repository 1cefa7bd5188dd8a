import struct
import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

from retrieval import InputError, open_instrument

NOON = 674_481_600  # 2022-05-17T12:00, in seconds from 2001
UP = 900_000_000


def lwp_file(rows, code=934501000, utc=1, count=None):
    """rows: flags, LWP, angles."""
    record = "<iBfi" if code == 934501000 else "<iBff"
    head = struct.pack("<iiffii", code, len(rows) if count is None else count, 0, 0, utc, 2)
    return head + b"".join(struct.pack(record, NOON + i, *row) for i, row in enumerate(rows))


def lv1_file(code=889347, mode=1, gates=4, chirps=(0, 2), count=3, flags=(0, 0, 1), lwp=80):
    """Three samples, with -20 dBZ in the second of four gates."""
    head = b"" if code == 789347 else struct.pack("<II", NOON, NOON + 2)
    head += struct.pack("<ii", 1, 0) + b"program\0owner\0"
    head += struct.pack("<5fb3f5i", 94, 0, 0, 0, 0, mode, 1, 50, 8, 0, gates, 0, 0, 2)
    head += struct.pack("<4f6i6f", 100, 130, 160, 190, 256, 256, *chirps, 1, 1, *[1] * 6)
    head += bytes({789347: 0, 889347: 13, 889348: 13 + 4 * 10025}[code])
    content = struct.pack("<ii", code, len(head)) + head + struct.pack("<i", count)
    for i, flag in enumerate(flags):
        sensors = [i, *[0] * 7, lwp, 0, 90 - i, *[0] * 6]  # rain rate, LWP, elevation
        moments = [0.01, -0.5, 0.2, 0, 0, *[-25] * {0: 0, 1: 3}.get(mode, 8)]
        sample = struct.pack("<Iib17f", NOON + i, 250, flag, *sensors)
        sample += bytes(4 * (3 + 4 * (2 if mode else 1))) + bytes([0, 1, 0, 0])
        sample += struct.pack(f"<{len(moments)}f", *moments)
        content += struct.pack("<i", len(sample)) + sample
    return content


@pytest.fixture
def read(tmp_path):
    def opened(content):
        (tmp_path / "0").write_bytes(content)
        return open_instrument(tmp_path / "0")

    return opened


@pytest.mark.parametrize(
    ("code", "up", "low", "beyond"),
    [(934501000, UP + 18000, 300_018_000, 1_453_031_045), (934501978, 180_090, 180_030, 1_267_490)],
)
def test_radiometer_flags_and_angles(read, code, up, low, beyond):
    rows = [(2, 50, up), (3, 60, up), (4, 70, up), (6, 80, up), (2, 90, low), (2, 90, beyond)]
    found = read(lwp_file([*rows, (2, 90, -up)], code))
    np.testing.assert_array_equal(found.lwp, [50, 60, 70, *[np.nan] * 4])
    assert np.flatnonzero(found.rain).tolist() == [1]
    assert found.time[0] == np.datetime64("2022-05-17T12:00")


@pytest.mark.parametrize("code", [789347, 889347, 889348])
@pytest.mark.parametrize("mode", [0, 1, 2])
def test_radar_versions_and_polarisations(read, code, mode):
    radar = read(lv1_file(code, mode))
    np.testing.assert_allclose(radar.reflectivity[2], [np.nan, 0.01, np.nan, np.nan])
    assert ("depolarisation" in radar) == (mode > 0)  # linear, or slanted
    assert radar.nyquist_in_time.values == approx(1)
    assert radar.time[0] == np.datetime64("2022-05-17T12:00:00.250")
    assert radar.zenith_angle.values == approx([0, 1, 2])
    assert radar.rain.values.tolist() == [False, True, True]
    assert radar.fault.values.tolist() == [False, False, True]
    assert radar.lwp[0] == 80


def test_radar_without_a_passive_channel(read):
    assert "lwp" not in read(lv1_file(lwp=0))


REFUSED = {
    "times are local": lwp_file([(0, 50, UP)], utc=0),
    "all zero": lwp_file([(0, 0, UP)]),
    "no time steps": lwp_file([]),
    "cut off or damaged: 37 of": lwp_file([(0, 50, UP)], count=2**31 - 1),
    "longer than its 1 samples": lwp_file([(0, 50, UP)] * 2, count=1),
    "cut off or damaged": lv1_file(count=-1),
    "longer than its 2 samples": lv1_file(count=2),
    "counts of gates": lv1_file(gates=400_000_000),
    "chirps do not follow": lv1_file(chirps=(3, 1)),
    "polarisation mode 7": lv1_file(mode=7),
    r"spectra \(LV0\)": struct.pack("<i", 889346) + bytes(99),
    r"vapour path \(IWV\)": lwp_file([(0, 20, UP)], code=594811068),
    "brightness temperatures": struct.pack("<i", 666000) + bytes(99),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refused_with_the_cause(read, cause):
    with pytest.raises(InputError, match=f"0: .*{cause}"):
        read(REFUSED[cause])


@pytest.mark.parametrize("whole", [lv1_file(), lwp_file([(0, 50, UP)] * 3)], ids=["LV1", "LWP"])
def test_cut_off_anywhere(read, whole):
    for length in range(4, len(whole), 3):
        with pytest.raises(InputError, match="cut off"):
            read(whole[:length])


@pytest.mark.parametrize("whole", [lv1_file(), lwp_file([(0, 50, UP)] * 3)], ids=["LV1", "LWP"])
def test_damaged_bytes_raise_only_input_errors(read, whole):
    random, refused = np.random.default_rng(1), 0
    for _ in range(300):
        content = np.frombuffer(whole, np.uint8).copy()
        content[random.integers(4, len(whole), 3)] = random.choice([0, 1, 127, 128, 255], 3)
        try:
            read(content.tobytes())
        except InputError:
            refused += 1
    assert 0 < refused < 300


def test_rpgpy_is_not_imported_until_it_is_needed():
    code = "import sys, retrieval.instruments; sys.exit('rpgpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
