import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from homsym import InputError, Samples
from homsym.io.sample_file import parse_samples, read_samples

EXPECTED = Samples([0, 0.0125, 0.025], [2.5e9, 3e9, 1.25e9])
SECONDS = "0,2.5e9\n0.0125,3e9\n0.025,1.25e9\n"
SCALED = "0,2.5\n12.5,3\n25,1.25\n"


def continental(text, separator=";"):
    return text.replace(",", separator).replace(".", ",")


SAVED = {
    "no header": SECONDS,
    "plain header": "time,value\n" + SECONDS,
    "symbols": "t,K(t)\n" + SECONDS,
    "semicolons": continental("Zeit,Steifigkeit\n" + SECONDS),
    "tabs and decimal commas": continental("time (ms),K (GPa/m)\n" + SCALED, "\t"),
    "spaces and decimal commas": continental("time (ms),K (GPa/m)\n" + SCALED, "  "),
    "quoted decimal commas": '"0","2,5e9"\n"0,0125","3e9"\n"0,025","1,25e9"',
    "comma and space": SECONDS.replace(",", ", "),
    "commented header": "# time [ms], stiffness [GPa/m]\n" + SCALED.replace(",", " "),
    "titles": "Rig 4, 12 May\nRun,3\n,\n\nTime (ms),Stiffness (GPa/m)\n" + SCALED.replace("\n", "\n\n,\n"),
    "separator hint": "sep=;\n" + continental(SECONDS),
    "capitals": "TIME (MS),STIFFNESS (GPA/M)\n" + SCALED,
    "units after a stroke": "t/ms,K/(GPa/m)\n" + SCALED,
    "units in names": "time_ms,stiffness_GPa_per_m\n" + SCALED,
    "units in words": "time in milliseconds,stiffness in GPa/m\n" + SCALED,
    "row of units": "time,stiffness\nms,GPa/m\n" + SCALED,
    "unsorted and repeated": "0.025,1.25e9\n0,2.5e9\n0.0125,3e9\n0,2.5e9",
    "time last": "K (GPa/m),time (µs)\n2.5,0\n3,12500\n1.25,25000",
    "index column": ",time (ms),K (GPa/m)\n0,0,2.5\n1,12.5,3\n2,25,1.25",
    "other columns": "note,time (ms),mass,stiffness (GPa/m),\nok,0,7,2.5,\n,12.5,8,3,\nlast,25,9,1.25,",
    "thousands": 'time,K (MPa/m)\n0,"2,500.0"\n0.0125,"3,000"\n0.025,"1,250"',
}


@pytest.mark.parametrize("way", SAVED)
def test_samples_are_the_same_however_they_are_laid_out(way):
    assert Samples(**parse_samples(SAVED[way], "stiffness")) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_samples_are_the_same_in_every_encoding(encoding, tmp_path):
    (tmp_path / "k.csv").write_text(SAVED["time last"], encoding, newline="\r\n")
    assert Samples(**read_samples(tmp_path / "k.csv", "k.csv")) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t;M\n0;1,200\n1;1,350", "line 2: the mark in 1,200 may be for decimals or thousands"),
        ("t;M\n0;1.200\n1;980", "line 2: the mark in 1.200 may be"),
        ("0;1,5\n1;2.5", "line 2: 2.5 does not fit the file's decimal mark"),
        ("time,value\n0,0,2,5\n0,5,3,5", "line 2: there are 4 columns of numbers"),
        ("0,1\n1,2,5\n2,3", "line 2: there are more numbers"),
        ("0,1\n1,\n2,3", "line 2: a number is missing"),
        ("0,NaN\n1,2\n2,3", "line 1: 'NaN' is not a number"),
        ("t,v\nzero,1\n1,2\n2,3", "line 2: 'zero' is not a number"),
        ("0,1\n#DIV/0!,2\n2,3", "line 2: '#DIV/0!' is not a number"),
        ("0,1\n1,1e999", "line 2: '1e999' is not finite"),
        ("0,1\n1,2\n1,3", "line 3: line 2 has the time 1 too"),
        ("time (kg),value\n0,1\n1,2", "line 1: cannot read a fitting unit in 'time \\(kg\\)'"),
        ("time,C_nm_Pa\n0,1\n1,2", "line 1: cannot read a fitting unit"),
        ("time,mass_g_m2\n0,1\n1,2", "line 1: cannot read a fitting unit"),
        ("time,mass x1000\n0,1\n1,2", "line 1: cannot read a fitting unit"),
        ("time,C*1e-9\n0,1\n1,2", "line 1: cannot read a fitting unit"),
        ("All times are in ms\n0,1\n1,2", "line 1: this line seems to give a unit"),
        ("", "the file is empty"),
    ],
)
def test_what_is_ambiguous_or_damaged_is_refused_by_its_line(text, message):
    with pytest.raises(InputError, match=f"^{message}"):
        parse_samples(text)


def test_the_unit_of_another_law_is_refused_with_its_file_and_as_written(tmp_path):
    (tmp_path / "k.csv").write_text(SAVED["row of units"])
    with pytest.raises(InputError, match=r"k\.csv: line 2: 'GPa/m' is not a unit of compliance; .* m/Pa"):
        read_samples(tmp_path / "k.csv", "k.csv", "compliance")


numbers = st.floats(-1e30, 1e30) | st.integers(0, 9999).map(lambda n: n / 1000)


@settings(max_examples=100)
@given(
    st.dictionaries(numbers, numbers, min_size=2, max_size=5),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["", "time{0}value\n", "A title\n\nt (s){0}v\n"]),
)
def test_numbers_in_any_dialect_are_read_exactly_or_called_ambiguous(rows, marks, header):
    separator, mark = marks
    text = "".join(f"{time!r}{separator}{value!r}\n".replace(".", mark) for time, value in rows.items())
    try:
        table = parse_samples(header.format(separator) + text)
    except InputError as error:
        assert "decimals or thousands" in error.cause
        return
    assert table == {"times": list(rows), "samples": list(rows.values())}


@settings(max_examples=200)
@given(st.text('0123.,;-e\n\n\t "#t(s)', max_size=30) | st.text(max_size=10))
def test_any_text_gives_samples_or_a_clear_error(text):
    try:
        table = parse_samples(text + "\n7,8\n")
    except InputError as error:
        assert ";" in error.cause
        return
    assert len(table["times"]) == len(table["samples"]) > 0
