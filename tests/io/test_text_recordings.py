import contextlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fuzzyemo.common.errors import FuzzyEmoError, FuzzyEmoWarning
from fuzzyemo.io import read_recording
from fuzzyemo.io.recordings import is_recording
from fuzzyemo.io.recordings.stretch import Span
from tests.io.damage import damaged
from tests.io.sessions import read_stretch

SIGNALS = np.random.default_rng(0).normal(0, 30, (2, 3072)).round(3)
CLOCK = np.arange(3072) / 256


def muse_text(seconds=CLOCK):
    columns = {"timestamps": (1533058199.795 + seconds).round(3), "TP9": SIGNALS[0]}
    frame = pd.DataFrame(columns | {"AF7": SIGNALS[1], "Right AUX": 0.5})
    return frame.to_csv(index=False, lineterminator="\n")


@pytest.fixture
def read(tmp_path):
    def call(content, **options):
        path = tmp_path / "a.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(path, **options)

    return call


def quoted_commas(text):
    head, *rows = text.splitlines()
    cells = [[f'"{cell.replace(".", ",")}"' for cell in row.split(",")] for row in rows]
    return "\n".join([head, *map(",".join, cells)])


SAVED = {
    "as recorded": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "code page": lambda text: text.replace("TP9", "TP9 (µV)").encode("cp1252"),
    "windows lines": lambda text: text.replace("\n", "\r\n") + "\x1a",
    "mac lines": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": quoted_commas,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace("Right AUX", "AUX").replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "title": lambda text: "Session 3, eyes open\n\n" + text,
    "units row": lambda text: text.replace("\n", "\ns,uV,uV,-\n", 1),
    "blank rows": lambda text: text.replace("\n", "\n\n", 50) + ",,,\n,,,\n",
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "minus signs": lambda text: text.replace("-", "−"),
    "last line cut": lambda text: text + "15330",
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.filterwarnings("error")
def test_muse_however_it_was_saved(read, way):
    recording = read(SAVED[way](muse_text()))
    assert (recording.channels, recording.rate) == (("TP9", "AF7"), 256)
    np.testing.assert_allclose(recording.data, SIGNALS)


def jitter(kind):
    rng = np.random.default_rng(1)
    if kind == "packets":
        return np.repeat(rng.exponential(0.015, 256), 12)
    if kind == "bursts":
        return (127 - np.arange(3072) % 128) / 256
    return rng.normal(0, 0.002, 3072) if kind == "noise" else np.zeros(3072)


@pytest.mark.parametrize("kind", ["none", "noise", "packets", "bursts"])
def test_jitter_is_no_gap_but_a_gap_is_found_in_it(read, kind):
    steady = read(muse_text(CLOCK + jitter(kind)))
    assert steady.rate == pytest.approx(256, rel=0.005)
    np.testing.assert_allclose(steady.data, SIGNALS)

    data = read(muse_text(CLOCK + jitter(kind) + 700 * (CLOCK >= 6)), rate=256).data
    assert np.isnan(data[0]).sum() == pytest.approx(700 * 256, abs=20)
    np.testing.assert_allclose(np.hstack([data[:, :1536], data[:, -1536:]]), SIGNALS)


def test_every_lost_packet_leaves_its_gap(read):
    ticks = np.arange(3072) + np.arange(3072) // 120 * 12
    recording = read(muse_text(ticks / 256))
    assert recording.rate == 256
    assert np.flatnonzero(~np.isnan(recording.data[0])).tolist() == ticks.tolist()


def test_stretches_do_not_share_their_samples(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text(muse_text(CLOCK + 1e9 * (CLOCK >= 6)))
    read_stretch(path, Span(1, 2)).data[:] = 0
    np.testing.assert_allclose(read_stretch(path, Span(1, 2)).data, SIGNALS[:, 256:512])
    with pytest.raises(FuzzyEmoError, match="clock jumps"):
        read_recording(path)


@pytest.mark.parametrize(
    ("heading", "per_second", "rate"),
    [("time", 1, 173.61), ("Time (ms)", 1e3, 1000), ("timestamp", 1e3, 250), ("t", 1e6, 255)],
)
def test_the_rate_comes_from_the_clock(read, heading, per_second, rate):
    frame = pd.DataFrame({heading: np.arange(3072) / rate * per_second, "Cz": SIGNALS[0]})
    recording = read(frame.to_csv())
    assert (recording.rate, recording.channels) == (rate, ("Cz",))


def test_openbci(read):
    head = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    names = "Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Not Used, Other, When\n"
    rows = [f"{n}, {a}, {b}, 0.04, 0, 0, 12:00:53.3\n" for n, (a, b) in enumerate(SIGNALS.T + 6e4)]
    for text in (head + names, head):
        recording = read(text + "".join(rows))
        assert (recording.channels, recording.rate) == (("Ch1", "Ch2"), 250)
        np.testing.assert_allclose(recording.data, SIGNALS + 6e4)


@pytest.mark.parametrize(
    ("text", "channels", "values"),
    [
        ("34\r\n-33\r\n28\r\n\r\n", ("EEG",), [[34, -33, 28]]),
        ("Patient 4 at rest\n34\nNaN\n28\n", ("EEG",), [[34, np.nan, 28]]),
        ("3,5\n-3\n2,25\n", ("EEG",), [[3.5, -3, 2.25]]),
        ("Cz\n3,5\n2,5\n", ("Cz",), [[3.5, 2.5]]),
        ("EEG FP1\n3\n", ("Fp1",), [[3]]),
        ("# Cz Pz\n1 2\n3 4\n", ("Cz", "Pz"), [[1, 3], [2, 4]]),
        ("Subject,12\nCz,Pz\n1,2\n3,4\n", ("Cz", "Pz"), [[1, 3], [2, 4]]),
        ("3,-5\n2,7\n", ("Ch1", "Ch2"), [[3, 2], [-5, 7]]),
        (",0,1,2\n0,5,6,7\n1,8,9,4\n", ("Ch0", "Ch1", "Ch2"), [[5, 8], [6, 9], [7, 4]]),
        ("FP1,ECG [mV],GSR,label\n3,1.5,7,sad\n", ("Fp1", "ECG"), [[3], [1500]]),
        ("Cz,Pz\n1,2\n,\n3,4\n5,", ("Cz", "Pz"), [[1, np.nan, 3], [2, np.nan, 4]]),
        ("Cz;Pz\n1.234,5;2\n1 000;4\n", ("Cz", "Pz"), [[1234.5, 1000], [2, 4]]),
    ],
)
def test_columns_with_a_given_rate(read, text, channels, values):
    recording = read(text, rate=173.61)
    assert (recording.channels, recording.rate) == (channels, 173.61)
    np.testing.assert_array_equal(recording.data, values)


def test_a_bare_column_of_times_is_not_a_channel(read):
    text = "".join(f"{time} {value}\n" for time, value in zip(CLOCK, SIGNALS[0], strict=True))
    np.testing.assert_allclose(read(text, rate=256).data, SIGNALS[:1])


def test_volts_are_recognised(read):
    with pytest.warns(FuzzyEmoWarning, match="read as volts"):
        recording = read("\n".join(map(str, SIGNALS[0] * 1e-6)), rate=256)
    np.testing.assert_allclose(recording.data, SIGNALS[:1])


@pytest.mark.parametrize(
    ("text", "rate", "message"),
    [
        ("1\n2\n", None, "Give the rate"),
        ("1\n2\n", 0, "rate must be"),
        ("time,Cz\n0,5\n1,6\n2,7\n", None, "samples or milliseconds"),
        ("3,5\n2,5\n", 100, "one number or two"),
        ("Cz\t Pz\n1,202\t5\n", 100, "decimals or thousands"),
        ("Cz,Pz\n1,2\n3,#DIV/0!\n5,6\n", 100, "row 2, column 'Pz' holds '#DIV/0!'"),
        ("Cz,Pz\n" + "1,2\n" * 20 + "1,2,3,4\n1,2\n", 100, "do not make a table"),
        ("Cz,Pz\n", 100, "no lines of numbers"),
        ("1 " * 3000, 100, "one sample on each line"),
        ("\x01\x02\0" * 50 + "x", 100, "not a text file"),
        (muse_text(), 128, "given as 128 Hz, but its times show 256 Hz"),
        (muse_text(CLOCK % 6), None, "goes back by .* at sample 1,537"),
        (muse_text(-CLOCK), 256, "run backwards"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_settled_is_refused(read, text, rate, message):
    with pytest.raises(FuzzyEmoError, match=rf"a\.csv: .*{message}"):
        read(text, rate=rate)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("timestamps,TP9\n0.1,2\n", True),
        ("34\n33\n", True),
        ("%OpenBCI Raw EXG Data\n0, 5, 6\n", True),
        ("AF3,F7,class\n1,2,open\n", False),
        ("time,height\n1,2\n", False),
        ("subject,trial,start,label,Cz.alpha.sample_entropy\n1,1,0,sad,0.5\n", False),
        ("", False),
    ],
)
def test_recordings_are_told_from_tables(tmp_path, text, expected):
    (tmp_path / "a.csv").write_text(text)
    assert is_recording(tmp_path / "a.csv") is expected


SAMPLES = [
    muse_text()[:700],
    "%OpenBCI\n%Sample Rate = 250 Hz\n" + "0, 1.5, 2, 3, 4, 0, 0, 0, 12:00\n" * 5,
    "12\n-7\n" * 15,
]


@settings(max_examples=150)
@given(st.binary(max_size=200) | damaged(SAMPLES), st.sampled_from([None, 256]))
@pytest.mark.filterwarnings("ignore::fuzzyemo.common.errors.FuzzyEmoWarning")
@pytest.mark.filterwarnings("error")
def test_any_bytes_give_a_recording_or_our_error(tmp_path_factory, content, rate):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes(content)
    with contextlib.suppress(FuzzyEmoError):
        recording = read_recording(path, rate=rate)
        assert recording.data.shape[0] == len(recording.channels) == len(recording.kinds)
        assert recording.data.size
        assert recording.rate > 0


def dated(seconds, spelling):
    stamps = pd.Timestamp("2020-02-01 23:59:55") + pd.to_timedelta(seconds, unit="s")
    return pd.DataFrame({"TimeStamp": stamps.strftime(spelling), "RAW_TP9": SIGNALS[0]})


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%d %H:%M:%S.%f",
        "%Y-%m-%dT%H:%M:%S.%f+02:00",
        "%d.%m.%Y %H:%M:%S,%f",
        "%m/%d/%Y %I:%M:%S.%f %p",
        "%H:%M:%S.%f",
    ],
)
def test_dates_give_the_rate_and_the_gaps_even_past_midnight(read, spelling):
    recording = read(dated(CLOCK + 30 * (CLOCK >= 6), spelling).to_csv(index=False))
    assert recording.rate == 256
    expected = np.r_[SIGNALS[0, :1536], np.full(30 * 256, np.nan), SIGNALS[0, 1536:]]
    np.testing.assert_array_equal(recording.data[0], expected)


@pytest.mark.parametrize(("spelling", "rate"), [("%Y-%m-%d %H:%M:%S", 500), ("%Y-%m-%d %H:%M", 20)])
def test_dates_that_a_spreadsheet_rounded_make_no_gaps(read, spelling, rate):
    text = dated(np.arange(3072) / rate, spelling).to_csv(index=False)
    np.testing.assert_array_equal(read(text, rate=rate).data, SIGNALS[:1])


@pytest.mark.parametrize("rate", [None, 256])
def test_one_row_a_second_is_no_eeg_whatever_rate_is_given(read, rate):
    frame = dated(np.arange(3072), "%Y-%m-%d %H:%M:%S.%f")
    for times in (frame["TimeStamp"], 1_600_000_000 + np.arange(3072)):
        with pytest.raises(FuzzyEmoError, match="its times show 1 Hz"):
            read(frame.assign(TimeStamp=times).to_csv(index=False), rate=rate)


def test_times_that_cannot_be_read_get_a_note(read):
    with pytest.warns(FuzzyEmoWarning, match="times cannot be read"):
        read(dated(CLOCK, "at %M:%S").assign(Cz=1).to_csv(index=False), rate=256)


@pytest.mark.parametrize(("heading", "timed"), [("Elements", 1), ("Elements", 0), ("Battery", 1)])
def test_a_row_with_only_an_event_is_no_gap_but_a_lost_sample_is(read, heading, timed):
    frame = pd.DataFrame({"time": CLOCK, "Cz": SIGNALS[0], heading: ""})
    frame.loc[2000, "Cz"] = np.nan
    events = pd.DataFrame({"time": CLOCK[[600, 1200]], heading: "/blink"}, [600.5, 1200.5])
    both = pd.concat([frame, events]).sort_index().iloc[:, 1 - timed :]
    np.testing.assert_array_equal(read(both.to_csv(index=False), rate=256).data[0], frame["Cz"])
