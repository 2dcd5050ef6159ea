"""Made-up downloads of fixings, laid out as publishers lay theirs out."""

from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import LoadOptions, load
from backoffice.tables import Source
from clearing.models import Fixing

pytestmark = pytest.mark.django_db

ECB = "DATE,TIME PERIOD,Euro short-term rate - trimmed mean (EST.B.EU000A2X2A25.WT)"
EURIBOR = "Euribor 6-month - Historical close (FM.D.U2.EUR.RT.MM.EURIBOR6MD_.HSTA)"
DAY = "2026-03-02"


def loaded(text, index, **options):
    """A bar stands for a new line. Gives the latest stored values by date."""
    source = Source("download.csv", text.replace("|", "\n").encode())
    load("fixings", [source], LoadOptions.from_dict({"index": index, **options}))
    stored = Fixing.objects.order_by("version").values_list("date", "value")
    return {str(day): value for day, value in stored}


@pytest.mark.parametrize(
    ("index", "text"),
    [
        ("EUR-ESTR", f"{ECB}|{DAY},02 Mar 2026,2.5|2026-03-03,03 Mar 2026,"),
        ("EUR-ESTR", f"Date,Date,Rate|{DAY},{DAY},2.5"),
        ("EUR-ESTR", f"Date,Effective Date,Rate|02/03/2026,{DAY},2.5"),
        ("EUR-ESTR", f"Publication date,Reference date,€STR|2026-03-03,{DAY},2.5"),
        ("EUR-ESTR", "Year,Month,Day,Close|2026,March,2,2.5"),
        ("EUR-ESTR", f"Date,Year,Month,Day,Close|{DAY},2026,3,Monday,2.5"),
        ("EUR-ESTR", f"KEY,FREQ,TIME_PERIOD,OBS_VALUE|EST.B.EU000A2X2A25.WT,B,{DAY},2.5"),
        ("EUR-EONIA", f"EONIA is €STR plus 8.5 bp|Date,Rate|{DAY},2.5"),
        ("EUR-EURIBOR-6M", f"DATE,{EURIBOR}|{DAY},2.5"),
        ("EUR-EURIBOR-6M", f"Euribor|Date,1 week,3M,6 months|{DAY},2.1,2.3,2.5"),
        ("EUR-EURIBOR-6M", f"Date,Tenor,Rate|{DAY},3M,2.3|{DAY},6M,2.5"),
        ("USD-LIBOR-3M", f"DATE,GBP3MTD156N,USD3MTD156N|{DAY},1.5,2.5"),
        ("USD-SOFR", f"Date,Benchmark,Value|{DAY},SOFR,2.5|{DAY},XYZ,3|{DAY},SOFRAI,140"),
        ("USD-SOFR", f"Date,Value,Note|{DAY},2.5,LIBOR has ended|2026-03-03,n/a,|2026-03-04,NaN,"),
        ("USD-SOFR", f"Replaces LIBOR|Date,SOFR|{DAY},2.5"),
        ("USD-SOFR", f"Series,Date,Value|A123,{DAY},2.5"),
        ("CAD-CORRA", f"SERIES|id,label|AVG.INTWO,CORRA||date,AVG.INTWO|{DAY},2.5"),
    ],
)
def test_a_download_loads_as_it_is(index, text):
    assert loaded(text, index) == {DAY: Decimal("0.025")}


@pytest.mark.parametrize(
    "text",
    [
        "Series ID,Year,Period,Label,Value|CUUR0000SA0,2026,M08,2026 Aug,331.5|"
        "CUUR0000SA0,2026,M13,2026 Annual,330",
        "Year,Month,Index|2026,8,331.5",
        "Month,CPI|August 2026,331.5",
        "DATE,TIME PERIOD,Value|2026-08-31,2026Aug,331.5",
        "Period,Release date,Value|2026-08,2026-09-11,331.5",
    ],
)
def test_a_price_index_is_dated_by_its_month(text):
    assert loaded(text, "USD-CPI-U") == {"2026-08-01": Decimal("331.5")}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            f"{ECB}|{DAY},02 Mar 2026,2.5|2026-03-03,04 Mar 2026,2.5",
            "row 3: .* disagree: DATE says 2026-03-03 and TIME PERIOD says 2026-03-04",
        ),
        (f"Date,Year,Month,Rate|{DAY},2026,4,2.5", "Year, Month says 2026-04"),
        (f"{ECB}|2026-03-31,2026Mar,2.5", "for the month 2026-03, but EUR-ESTR is fixed daily"),
        ("Year,Month,Day,Rate|2026,2,30,2.5", "do not make a date"),
        ("Date,Effective Date,Rate|02/03/2026,02/03/2026,2.5", "give --date-order"),
        (
            f"Publication date,Rate|{DAY},2.5",
            "Head the column of the days that the fixings are for",
        ),
        (f"Published,Effective date,Rate|{DAY},2026-03-04,2.5", "is before 2026-03-04"),
    ],
)
def test_an_unclear_date_is_refused_with_the_reason(text, cause):
    with pytest.raises(Refusal, match=cause):
        loaded(text, "EUR-ESTR")


@pytest.mark.parametrize(
    ("index", "text", "cause"),
    [
        ("USD-SOFR", f"Ticker,Date,Value|CHF-SARON,{DAY},2.5", "'Ticker' names CHF-SARON"),
        ("USD-SOFR", f"Date,Value,Notes|{DAY},2.5,Daily SONIA rate", "names SONIA"),
        ("USD-SOFR", f"DATE,SERIES,VALUE|{DAY},IUDSOIA,2.5", "names GBP-SONIA"),
        ("USD-SOFR", f"Date,Name,Value|{DAY},TRY-TLREF,2.5", "names TRY-TLREF"),
        ("USD-SOFR", f"Date,Ccy,Value|{DAY},GBP,2.5", "names the currency GBP"),
        ("USD-SOFR", f"Effective Federal Funds Rate|Date,Value|{DAY},2.5", "speaks of FEDFUNDS"),
        ("USD-SOFR", f"DATE,OBFR|{DAY},2.5", "holds OBFR"),
        ("USD-SOFR", f"DATE,SOFR30DAYAVG|{DAY},2.5", "holds 'SOFR30DAYAVG'"),
        ("USD-SOFR", f"DATE,3M SOFR|{DAY},2.5", "holds '3M SOFR'"),
        ("EUR-EONIA", f"{ECB}|{DAY},{DAY},2.5", "holds ESTR, not EUR-EONIA"),
        ("EUR-EURIBOR-3M", f"DATE,{EURIBOR}|{DAY},2.5", "holds 'Euribor 6-month"),
        ("USD-LIBOR-3M", f"Euribor rates|Date,3M|{DAY},2.5", "title speaks of EURIBOR"),
        ("USD-LIBOR-3M", f"DATE,GBP3MTD156N|{DAY},2.5", "holds 'GBP3MTD156N'"),
        ("USD-CPI-U", f"DATE,CPIAUCSL|{DAY},331.5", "holds CPIAUCSL"),
        ("USD-INR", f"Date,Pair,Rate|{DAY},USD/KRW,1400", "names USD-KRW"),
    ],
)
def test_another_index_is_refused_wherever_it_is_named(index, text, cause):
    with pytest.raises(Refusal, match=cause):
        loaded(text, index)


@pytest.mark.parametrize(
    ("index", "day", "figure", "sign"),
    [
        ("GBP-SONIA", DAY, "0.0412", "not known to have been that low"),
        ("BRL-CDI", DAY, "0.149", "not known to have been that low"),
        ("USD-SOFR", "2021-04-06", "0.0001", "more decimals"),
        ("EUR-ESTR", "2020-10-06", "-0.00553", "more decimals"),
        ("JPY-TONA", DAY, "0.00727", "more decimals"),
    ],
)
def test_what_looks_like_fractions_needs_its_unit_stated(index, day, figure, sign):
    text, number = f"Date,Rate (%)|{day},{figure}", Decimal(figure)
    with pytest.raises(Refusal, match=f"{sign}.* --unit fraction if {figure} means"):
        loaded(text, index)
    assert loaded(text, index, unit="fraction") == {day: number}
    assert loaded(text, index, unit="percent") == loaded(text, index) == {day: number / 100}


@pytest.mark.parametrize(
    ("index", "day", "figure"),
    [
        ("USD-SOFR", "2021-04-06", "0.01"),
        ("EUR-EONIA", "2014-09-02", "-0.013"),
        ("JPY-TONA", "2016-02-17", "0.001"),
        ("CHF-SARON", DAY, "-0.041234"),
        ("GBP-SONIA", DAY, "0.04%"),
    ],
)
def test_rates_that_really_are_tiny_load_unasked(index, day, figure):
    assert loaded(f"Date,Value|{day},{figure}", index) == {day: Decimal(figure.strip("%")) / 100}


def test_the_stored_fixings_show_which_unit_is_meant():
    loaded("Date,Value|2020-02-26,1.6", "USD-SOFR")
    with pytest.raises(Refusal, match=r"already loaded around then are about 1\.6%"):
        loaded("Date,Value|2020-02-27,0.016", "USD-SOFR")
    loaded("Date,Value|2031-02-26,0.05", "USD-SOFR", unit="percent")
    assert loaded("Date,Value|2031-02-27,0.04", "USD-SOFR")["2031-02-27"] == Decimal("0.0004")


def test_the_command_takes_the_unit(novate, tmp_path):
    (path := tmp_path / "sonia.csv").write_text(f"Date,Value\n{DAY},0.0412\n")
    novate("load", "fixings", path, "--index", "GBP-SONIA", "--unit", "fraction")
    assert Fixing.objects.get().value == Decimal("0.0412")


@pytest.mark.parametrize(
    ("index", "figure", "cause"),
    [("USD-SOFR", "0.5%", "'0.5%'"), ("USD-SOFR", "4.1", "at most 1"), ("USD-INR", "90", "levels")],
)
def test_a_stated_unit_that_cannot_be_right_is_refused(index, figure, cause):
    with pytest.raises(Refusal, match=cause):
        loaded(f"Date,Value|{DAY},{figure}", index, unit="fraction")


@pytest.mark.parametrize(
    ("heading", "days", "sign"),
    [
        ("FEDFUNDS", "04-01 05-01 06-01", "the first of a month"),
        ("FEDFUNDS", "04-01", "the first of a month"),
        ("DFF", "04-01 01-01", "the first of a month"),
        ("Rate", "04-30 05-31", "the last of a month"),
        ("Rate", "04-15 05-15 06-15", "a month apart"),
        ("DFF", "04-01 04-08 04-15", "a week apart"),
        ("EFFR", "04-01 04-15 04-29", "two weeks apart"),
    ],
)
def test_averages_never_replace_daily_fixings(heading, days, sign):
    loaded("observation_date,DFF|2026-04-01,3.6", "USD-FEDFUNDS")
    rows = "|".join(f"2026-{day},3.64" for day in days.split())
    with pytest.raises(Refusal, match=f"{sign}.*EFFR or DFF.*without --index"):
        loaded(f"observation_date,{heading}|{rows}", "USD-FEDFUNDS")
    assert Fixing.objects.get().value == Decimal("0.036")


def test_a_few_daily_fixings_and_a_monthly_price_index_are_not_averages():
    assert len(loaded("Date,FEDFUNDS|2026-03-31,3.6|2026-04-01,3.6", "USD-FEDFUNDS")) == 2
    assert len(loaded("DATE,CPIAUCNS|2025-01-01,317|2025-02-01,319", "USD-CPI-U")) == 4


@pytest.mark.parametrize(
    "header",
    [
        *("observation_date,DGS10", "observation_date,dprime", "DATE,DPRIME", "date,dtb3"),
        *("Date,IUDBEDR", "DATE,SOFRVOL", "DATE,SOFR99", "DATE,SOFR_PC1"),
    ],
)
def test_a_series_code_that_is_not_the_indexs_is_refused_with_the_way_on(header):
    with pytest.raises(Refusal, match=f"holds .*{header.split(',')[1]}.* (to|it) USD-SOFR"):
        loaded(f"{header}|{DAY},2.5", "USD-SOFR")


@pytest.mark.parametrize(
    "header", ["observation_date,USD-SOFR", "DATE,PX_LAST", "DATE,CLOSE", "SOFR|Date,X123"]
)
def test_a_plain_heading_or_a_code_that_the_title_explains_loads(header):
    assert loaded(f"{header}|{DAY},2.5", "USD-SOFR") == {DAY: Decimal("0.025")}


@pytest.mark.parametrize(
    ("index", "heading", "other"),
    [
        ("USD-SOFR", "Value Date", "2026-02-27"),
        ("USD-SOFR", "Value Date", "2026-03-03"),
        ("USD-SOFR", "Trade date", "27/02/2026"),
        ("USD-SOFR", "Applies", "27.02.2026"),
        ("GBP-LIBOR-3M", "Value Date", "2026-03-04"),
        ("EUR-EURIBOR-6M", "Value Date", "2026-02-26"),
        ("EUR-EURIBOR-6M", "Value Date", "2026-09-04"),
        ("EUR-EURIBOR-6M", "Reset Date", "2026-03-04"),
    ],
)
def test_a_second_date_that_is_not_understood_is_refused(index, heading, other):
    with pytest.raises(Refusal, match=f"row 2: .*dated {DAY}, but {heading} says '{other}'"):
        loaded(f"Date,{heading},Rate|{DAY},{other},2.5", index)


@pytest.mark.parametrize(
    ("index", "heading", "other"),
    [
        ("USD-SOFR", "Value Date", "02/03/2026"),
        ("USD-SOFR", "Last updated", "2026-12-01"),
        ("USD-SOFR", "realtime_start", "2026-12-01"),
        ("USD-SOFR", "Volume", "46000"),
        ("EUR-EURIBOR-6M", "Value Date", "2026-03-04"),
        ("EUR-EURIBOR-6M", "Maturity", "2026-09-04"),
    ],
)
def test_a_second_date_that_is_understood_leaves_the_fixings_own(index, heading, other):
    assert loaded(f"Date,{heading},Rate|{DAY},{other},2.5", index) == {DAY: Decimal("0.025")}
