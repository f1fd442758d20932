"""No way of saving a table of counts changes them in silence."""

import datetime
import re

import numpy as np
import pandas as pd
import pytest

from lemmus.errors import InputError
from lemmus.tables.series.reading import CountOptions, read_counts

VALUES = [[12, 3.5], [1480, 4], [np.nan, 6], [9, 0], [21, 8]]
STEPS = [0, 1, 2, 4, 5]
PLAIN = "year,J,A\n2001,12,3.5\n2002,1480,4\n2003,NA,6\n2005,9,0\n2006,21,8\n"
HEADER, *LINES = PLAIN.splitlines()
BODY = "\n".join(LINES) + "\n"
FRAME = pd.DataFrame({"year": np.add(2001, STEPS), "J": [j for j, _ in VALUES], "A": [a for _, a in VALUES]})
LONG = FRAME.melt("year", var_name="stage", value_name="count")
JARS = "week,jar,J\n0,b10,1\n0,b9,2\n2,b10,3\n2,b9,4\n4,b10,5\n4,b9,6\n"


@pytest.fixture
def read(tmp_path):
    def read(data, names="JA", **options):
        if isinstance(data, str):
            (tmp_path / "counts.csv").write_text(data, encoding="utf-8")
            data = tmp_path / "counts.csv"
        return read_counts(data, list(names), names if len(names) == 1 else None, CountOptions(**options))

    return read


def assert_usual(counts):
    assert counts.names == ("J", "A")
    np.testing.assert_array_equal(counts.values, VALUES)
    assert counts.steps.tolist() == STEPS


def said(counts):
    return " ".join(counts.reading)


def timed(times, heading="date"):
    return f"{heading};N\n" + "".join(f"{time};{7 + k * k}\n" for k, time in enumerate(times))


def numbered(lines, separator, names=range(1, 6)):
    return "".join(f'"{name}",{line}\n'.replace(",", separator) for name, line in zip(names, lines, strict=True))


FORMS = {
    "plain": PLAIN,
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "points for thousands": PLAIN.replace(",", ";").replace(".", ",").replace("1480", "1.480"),
    "commas for thousands": PLAIN.replace("1480", '"1,480"'),
    "spaces": PLAIN.replace(",", "  "),
    "comments": f"# Voles, 2001 to 2006\n# year: of the census\n{PLAIN}#2007,3,4\n# checked\n",
    "header as a comment": f"# {PLAIN}",
    "title": f"Census,2006\n\n{PLAIN}\nSource: field notes 2007\n",
    "facts above": f"plot,12,4\narea,3,5\ntraps,40,2\n{PLAIN}",
    "legend above": f"J,juveniles\nA,adults\nyear,of the census\n\n{PLAIN}",
    "row of units": f"{HEADER}\n(yr),ind/m2,-\n{BODY}",
    "units in the header": f"Year (AD),J [ind],a (1/ha)\n{BODY}",
    "time by a longer name": f"survey_year,J,A\n{BODY}",
    "time by its spacing": f"when,J,A\n{BODY}",
    "time without a heading": f",J,A\n{BODY}",
    "time as R's row names": "J A\n" + BODY.replace(",", " "),
    "totals": f"{PLAIN}Total 2001-2006,1522,21.5\nMean,380.5,4.3\nSD,733,3\n",
    "total of the years too": "note,year,J,A\n" + "".join(f",{line}\n" for line in LINES) + "Total,10017,1522,21.5\n",
    "write.csv": f'"",{HEADER}\n' + numbered(LINES, ","),
    "write.table": "year J A\n" + numbered(LINES, " "),
    "write.table of a subset": "year\tJ\tA\n" + numbered(LINES, "\t", [3, 8, 9, 14, 30]),
    "write.table with commas": f"{HEADER}\n" + numbered(LINES, ","),
    "row names read back": f"X,when,J,A\n{numbered(LINES, ',')}",
    "repeated header": PLAIN.replace("2005", f"\n{HEADER}\n2005"),
    "any order": FRAME.iloc[[3, 0, 4, 2, 1], ::-1].to_csv(index=False),
    "across": FRAME.set_index("year").T.to_csv(index_label="stage"),
    "long": LONG.sample(frac=1, random_state=1).to_csv(),
    "long without its gap": LONG.dropna().to_csv(index=False).replace("2005,J", "2005,j"),
    "long with totals": LONG.to_csv(index=False) + "2001,Total,15.5\n",
    "frame": FRAME,
    "frame by year": FRAME.set_index("year"),
    "frame with an unnamed index": FRAME.set_index("year").rename_axis(None)[::-1],
    "frame shuffled": FRAME.sample(frac=1, random_state=1),
    "frame with labels": FRAME.set_axis(list("vwxyz")),
    "frame with nullable types": FRAME.convert_dtypes(),
    "frame of two levels": LONG.set_index(["stage", "year"]),
    "frame of weeks": FRAME[["J", "A"]].set_axis(pd.period_range("2021-03-01", periods=6, freq="W")[STEPS]),
    "frame of quarters": FRAME[["J", "A"]].set_axis(pd.period_range("2021-07", periods=6, freq="Q")[STEPS]),
    "frame of durations": FRAME[["J", "A"]].set_axis(pd.to_timedelta(STEPS, "W")),
    "frame over summer time": FRAME[["J", "A"]].set_axis(pd.date_range("2021-03-26", periods=6, tz="CET")[STEPS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_counts(read, form):
    assert_usual(read(FORMS[form]))


def test_a_workbook_is_read_from_the_sheet_that_has_counts(read, tmp_path):
    path = tmp_path / "counts.xlsx"
    dated = FRAME.assign(year=pd.to_datetime(FRAME.year.astype(str), format="%Y"))
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["voles"]}).to_excel(book, sheet_name="notes")
        dated.to_excel(book, sheet_name="north", startrow=2, startcol=1)
    assert_usual(read(path))
    assert "not used: notes" in said(read(path))
    with pd.ExcelWriter(path, mode="a") as book:
        FRAME.to_excel(book, sheet_name="south")
    with pytest.raises(InputError, match="north, south"):
        read(path)
    assert_usual(read(path, sheet="south"))


def test_an_r_data_frame_is_read(read, tmp_path):
    import rdata

    rdata.write_rda(tmp_path / "counts.RData", {"voles": FRAME})
    assert_usual(read(tmp_path / "counts.RData"))


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d.%m.%y", "%m/%d/%y", "%d-%b-%y"),
        *("%d%b%Y", "%B %d, %Y", "%a, %d %B %Y", "%Y-%m-%dT%H:%M:%SZ", "%m/%d/%Y %I:%M %p", "%G-W%V"),
    ],
)
def test_dates_are_read_in_any_usual_form(read, form):
    dates = [datetime.datetime(1999, 12, 6) + datetime.timedelta(weeks=2 * step) for step in STEPS]
    counts = read(timed(date.strftime(form) for date in dates), "N")
    assert counts.steps.tolist() == STEPS
    assert counts.times[0] == pytest.approx(1999 + 339 / 365)
    assert "2 weeks" in said(counts)


@pytest.mark.parametrize(
    ("times", "steps", "sentence"),
    [
        (["2020-11", "2020-12", "2021-01", "2021-03"], [0, 1, 2, 4], "1 month"),
        (["202011", "202012", "202101", "202103"], [0, 1, 2, 4], "1 month"),
        (["Nov 2020", "Dez 2020", "Jan 2021", "März 2021"], [0, 1, 2, 4], "1 month"),
        (["01/11/2020", "01/12/2020", "01/01/2021", "01/02/2021"], [0, 1, 2, 3], "day first"),
        (["2001-05-03", "2002-05-20", "2003-04-28", "2006-05-11"], [0, 1, 2, 5], "1 year"),
        (["1998/99", "1999/00", "2001/02"], [0, 1, 3], "1 step has no census"),
        (["week 8", "week 10", "week 14"], [0, 1, 3], "One step is 2"),
        (["0,1", "0,2", "0,30000000000000004", "0,5"], [0, 1, 2, 4], "One step is 0.1"),
        (["2021-03-01", "2021-03-15", "2021-03-30", "2021-04-12"], [0, 1, 2, 3], "rounded"),
    ],
)
def test_the_step_is_found_and_said(read, times, steps, sentence):
    counts = read(timed(times), "N")
    assert counts.steps.tolist() == steps
    assert sentence in said(counts)


def test_a_date_may_be_in_several_columns(read):
    assert read("month,year,N\n12,2020,5\n1,2021,7\n3,2021,4\n", "N").steps.tolist() == [0, 1, 3]


def test_the_step_and_the_start_may_be_given(read):
    assert read(timed([2, 4, 6], "t"), "N", step=1, start_time=0).steps.tolist() == [2, 4, 6]
    counts = read(timed(["2021-03-01", "2021-03-15", "2021-03-29"]), "N", step="1 week", start_time="8 Mar 2021")
    assert counts.steps.tolist() == [1, 3]
    assert "Left out 1 row" in said(counts)


def test_interleaved_replicates_are_sorted_and_keep_their_places(read):
    counts = read(JARS + "0,Total,3\n", "J", replicate="jar")
    assert counts.labels == ("b9", "b10")
    assert counts.values.ravel().tolist() == [2, 4, 6, 1, 3, 5]
    assert counts.earlier(1).tolist() == [-1, 0, 1, -1, 3, 4]
    assert counts.place(3, 0) == "counts.csv, row 2, column 3"


def test_a_site_is_not_taken_for_a_statistic(read):
    assert read(JARS.replace("jar", "replicate").replace("b9", "SE"), "J").labels == ("SE", "b10")


def test_labels_that_look_alike_are_pointed_out(read):
    assert "'A' and 'a' were taken for different series" in said(read("rep,t,N\nA,0,1\nA,1,2\na,2,3\n", "N"))


def test_without_times_each_row_of_a_series_is_a_step(read):
    counts = read("rep,N\na,5\nb,6\na,7\nb,9\na,NA\n", "N")
    assert counts.steps.tolist() == [0, 1, 2, 0, 1]
    assert "no times" in said(counts)
    assert read(pd.Series([1, 2, 3, 4, 5]), "N").values.ravel().tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("where", "values"),
    [("jar=*9", [2, 4, 6]), (["jar!=b9", "week>=2"], [3, 5]), ("J=4.0", [4]), (["J<6", "jar='b9'"], [2, 4])],
)
def test_conditions_choose_rows(read, where, values):
    assert read(JARS, "J", where=where).values.ravel().tolist() == values


def test_long_form_takes_levels_by_other_names(read):
    table = LONG.replace({"J": "young", "A": "old"}).assign(mass=2.5).rename(columns={"count": "seen"})
    with pytest.raises(InputError, match="J=seen:young"):
        read(table, columns={"J": "young", "A": "old"})
    assert_usual(read(table, columns={"J": "seen:young", "A": "seen:old"}))


def test_the_reading_says_what_was_left_out(read):
    text = said(read("year,J,rain\n2001,4,30\n2002,-,41\n2004,1.250,2.5\nTotal,5,73\n"))
    for part in ("3 censuses", "1 count is missing", "1 step has no", "row 5", "not for 0", "as 1.25", "of A", "rain"):
        assert part in text


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (PLAIN + "2002,5,5\n", {}, "row 7, column 1: the time '2002' is repeated: row 3"),
        (JARS, {}, "If 'jar' tells series apart"),
        (PLAIN + ",1522,21.5\n", {}, "row 7, column 1: the time is missing"),
        (PLAIN.replace("1480", "about 40"), {}, "row 3, column 2: 'about 40' is not a number"),
        (PLAIN.replace("2003", "2OO3"), {}, "row 4, column 1: '2OO3' is not a number"),
        (PLAIN.replace("1480", "inf"), {}, "row 3, column 2: 'inf'"),
        (PLAIN.replace("3.5", "3,5"), {}, "row 2: it has 4 cells"),
        ("J,year\n12,5,2001\n13,7,2002\n19,1,2003\n11,2,2004\n", {}, "row 2: it has 3 cells"),
        (PLAIN + "2007;4;5\n", {}, "row 7: its numbers are all in one cell"),
        (PLAIN + "year,A,J\n2007,4,5\n", {}, "row 7: this is a second header"),
        ("year J A\n2001 3 4\n2002 5\n2003 6 7\n", {}, "row 3: it has 2 cells"),
        ("year,J\n2001,1.480\n2002,75\n", {}, "could be 1480 or a decimal"),
        ("year;J\n2001;1.480\n2002;2.210\n", {}, "could be 1480 or a decimal"),
        ("date,J\n01/02/2021,4\n01/03/2021,5\n", {}, "day first or its month first"),
        ("date,J\n2021-02-15,4\n2021-02-30,5\n", {}, "row 3, column 1: '2021-02-30' cannot be read"),
        ("year,J\n98,4\n99,5\n00,6\n", {}, "row 4, column 1: the century"),
        ("day,J\n0,4\n7,5\n14,6\n25,3\n", {}, "row 5, column 1: this census is 1.57 steps"),
        ("day,J\n0,4\n1,5\n" + "".join(f"{7 * k},3\n" for k in range(1, 8)), {}, "row 3, column 1: this census is 1"),
        ("week,date,J\n1,2021-03-01,4\n2,2021-03-08,5\n", {}, "could both be the time"),
        ("rain,J\n31,4\n12,5\n40,6\n", {}, "evidently the time"),
        ("year,J,J\n2001,4,5\n2002,6,7\n", {}, "columns 2 and 3 could both be 'J'"),
        ("rep,year,J\na,2001,4\n,2002,5\nb,2001,6\n,2002,7\n", {}, "row 3, column 1: 'rep' is missing"),
        ("year,stage,n\n2001,J,4\n2002,,5\n2001,A,6\n", {}, "row 3, column 2: 'stage' is missing"),
        ("J\n4\n5\n\n6\n", {}, "row 4: it has no count"),
        ("J\n4\n5\n7\nabout 6\n", {}, "row 5"),
        ("year,J,\n2001,12,5\n2002,13,\n", {}, "row 2: it has 3 cells"),
        ("year,J,note\n2001,12,5,wet\n2002,13,dry\n", {}, "row 2: it has 4 cells"),
        ("year,J\n2001,4\n2002,5\n\nyear,owls\n2003,40\n", {}, "row 5: this is a second header"),
        ("J\n4\n5\n7\n3\n19\n", {}, "row 6: it is the sum"),
        ("site,J\na,4\na,5\nb,6\nb,7\n", {}, "'site' may tell series apart"),
        (BODY, {}, "no header"),
        (HEADER, {}, "no numbers"),
        (PLAIN, {"columns": {"J": "young"}}, "no column 'young'"),
        (PLAIN, {"columns": {"J": "year"}, "time": "year"}, "named twice"),
        (PLAIN, {"where": "year>2010"}, "no row meets"),
        (PLAIN, {"where": "year"}, "not a condition"),
        (PLAIN, {"step": 0}, "above 0"),
        (PLAIN, {"step": 1e-320}, "steps after"),
        (PLAIN, {"start_time": 2010}, "every census comes before it"),
        (FRAME.iloc[[0, 1, 1]], {}, "DataFrame, row 2, column 'year'"),
        ([1, 2, 3], {}, "list cannot be read"),
    ],
)
def test_what_is_wrong_or_in_doubt_is_refused(read, table, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read(table, **options)
