import gzip
import json
import re
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path
from types import SimpleNamespace

import pytest

from backoffice.errors import Refusal
from reporting.rules.report_checks.layouts import Layouts
from reporting.rules.report_checks.rule_sets import RULE_SETS
from reporting.rules.trade_reports import part45
from reporting.rules.trade_reports.collateral import Balance, collateral_reports
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.identifiers import portfolio_code
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    Parties,
    Repository,
    TransactionReport,
)
from tests.reporting.lifecycle import LEI, uti
from tests.reporting.rules.report_samples import (
    BANK,
    RECORDS,
    SENDER,
    STRANGER,
    SWAP,
    broken_in,
    emir_message,
    part45_file,
)
from tests.reporting.schemas import assert_valid, shared_path, texts

CODED = {rule.number for rules in RULE_SETS.values() for rule in rules}
BAD_LEI = f"{BANK[:-2]}00"
LATE, OLD = "2026-12-21T23:00:00Z", "2013-01-01T00:00:00Z"

# A good record, the changes that spoil it, and the rules that then fire. "2.8=" removes a field.
SPOILT_FOR_EMIR = f"""
swap 1.1=2026-12-21T22:00:00+01:00 > 1001-01
swap 1.1=2024-04-28T00:00:00Z > 1001-04 1001-05 2032-03 2153-04
swap 1.2={BAD_LEI} 1.3={BAD_LEI} 1.4={BAD_LEI} 1.9={BAD_LEI} > 1002-01 1003-02 1004-01 1009-01
end 1.2={BAD_LEI} 1.3={BAD_LEI} 1.4= 1.9= > 1002-03 1003-04 1004-03 1009-03
swap 1.3= 1.5= 1.11= 1.14= 1.16= > 1003-01 1005-01 1011-01 1014-01 1016-01
swap 1.12=C 1.13=yes 1.16={BAD_LEI} > 1012-01 1013-01 1016-02
company 1.12=CDTI 1.16={LEI} > 1012-02 1016-06
fra 1.17= > 1017-01
fra 1.17=MAKE > 1017-02
swap 1.18= > 1018-01
swap 1.19= > 1019-01
swap 1.18=PAYS 1.19=PAYS > 1018-02 1019-02 1018-03 1019-03
value 2.1=-A > 2001-01
swap 2.1=A-1 2.2=T1 2.3=B- > 2001-02 2002-03 2003-04
swap 2.3={uti(1)} > 2001-04 2003-05
transfer 2.3= > 2003-01
blend 2.3=A 2.5= > 2003-03 2005-01
blend 2.39=PWOS > 2005-02 2040-04
blend 2.5=e1 2.40={STRANGER} > 2005-03 2005-04
swap 2.7=EZ0000000000 2.9=SRCC > 2008-01 2009-01
swap 2.8= 2.9=SXCCSC 2.10=IRS 2.11=IR 2.12= > 2008-02 2009-02 2010-01 2011-01 2012-01
swap 2.8=QZXQ4R16254X 2.16={"N" * 51} 2.19= > 2008-04 2016-01 2019-01
swap 2.19=CNH 2.47=NETT > 2019-03 2047-01
swap 2.19=XAU 2.56=XDR 2.65=XAG 2.75=XXX > 2019-04 2056-02 2065-02 2075-02
value 2.21=1.123456 2.22=usd 2.23=2026-12-21 2.24=MTMO > 2021-01 2022-01 2023-01 2024-01
value 2.22=XBA 2.23={OLD} > 2022-02 2023-02 2023-06
value 2.23=2026-12-21T23:59:59Z > 2023-04
swap 2.22=USD 2.23={LATE} 2.24=CCPV > 2022-03 2023-07 2024-03
swap 2.26= 2.29=ECNF 2.30= > 2026-01 2029-01 2030-01
swap 2.27=ALPHA-H 2.30=TRUE 2.32= 2.33= > 2027-01 2030-02 2032-01 2033-01
swap 2.31= 2.34= > 2031-01 2034-01
swap 2.32={OLD} 2.35= 2.36=2102 2.37= 2.38= > 2032-02 2035-01 2036-02 2037-01 2038-01
swap 2.44=2013-01-01 2.34=ISDA > 2032-04 2044-02 2044-03 2036-01
end 2.39= 2.45= > 2039-01 2045-01
blend 2.39= > 2039-01
end 2.40= 2.45=2013-01-01 > 2040-01 2045-04 2153-06
end 2.45=2026-12-22 > 2045-05
swap 2.41= 2.42=2026-12-21 2.43=2027-02-30 2.44= 2.46= > 2041-01 2042-01 2043-01 2044-01 2046-01
swap 2.41=BILT 2.42=1949-01-01T00:00:00Z 2.43=1949-01-01 > 2041-02 2042-02 2043-02 2153-02
swap 2.46=2013-01-01 > 2046-02 2046-03
swap 2.55=-1 2.56=US 2.64=1e6 2.65=US > 2055-01 2056-01 2064-01 2065-01
swap 2.59=-1 2.68=-1 > 2059-01 2068-01
swap 2.57= 2.66= 2.58=soon 2.67=soon > 2057-01 2066-01 2058-01 2067-01
swap 2.57=2028-01-14 2.66=2028-01-14 > 2057-02 2066-02
swap 2.59= 2.68= > 2058-02 2067-02
swap 2.73=FEES 2.74=-7 2.75=US > 2073-01 2074-01 2075-01
swap 2.76=x 2.77=x 2.78=x > 2076-01 2077-01 2078-01
swap 2.77={STRANGER} 2.78={STRANGER} > 2077-04 2078-04 2077-05 2078-05
swap 2.79= > 2013-03 2079-01 2085-01 2080-01 2081-01
basis 2.79=1 > 2079-02
swap 2.79=12.1234567891 2.82=1000 > 2079-03 2082-01
basis 2.84=SOFA 2.85={"N" * 51} 2.86=A021 2.93=1,5 > 2084-01 2085-02 2086-01 2093-02
basis 2.87= 2.89= 2.91= > 2087-01 2088-01 2089-01 2090-01 2091-01 2092-01
cash 2.95= > 2095-01 2101-01 2096-01 2097-01
cash 2.95=zero 2.98= > 2095-02 2098-01
swap 2.100=SOFA 2.101={"N" * 51} 2.102= 2.109=2bp > 2100-01 2101-02 2102-01 2109-02
swap 2.103= 2.105= 2.107= > 2103-01 2104-01 2105-01 2106-01 2107-01 2108-01
ndf 2.114= 2.115= > 2113-01 2114-01 2115-01
ndf 2.113=0 2.114=-5 2.115=BR > 2113-02 2114-02 2113-03 2114-03 2115-02
swap action=Cmprssn 2.152=PTNG 2.153=21/12/2026 2.154= > 2151-01 2152-01 2153-01 2154-01
swap 2.152=ETRM > 2152-02
end 2.152=TRAD > 2152-04
error 2.152=TRAD 2.153=2013-01-01 > 2152-05 2153-03 2153-05
correction 2.44=2026-12-20 > 2153-06
margin 3.1=2024-04-28 3.2= 3.3= 3.4= 3.6= > 3001-01 3001-04 3002-01 3003-01 3004-01 3006-01 3029-03
margin 3.6={LEI} 3.7=2013-01-01 3.9=A-1 > 3006-04 3007-01 3007-02 3007-04 3009-01
margin 3.7={LATE} 3.8= 3.11=FULL action=New > 3007-03 3008-01 3011-01 3028-01
margin 3.11=FLCL > 3012-01 3013-01 3014-01
margin 3.12=-2 3.13=-1 3.14=XAU > 3012-02 3013-02 3013-03 3014-02
margin 3.23=1 > 3015-01 3023-01
margin 3.15=-2 3.16=-1 3.23=-2 3.24=-1 > 3015-04 3016-03 3016-04 3023-04 3024-03 3024-04
margin 3.16= 3.24= 3.17= 3.25= 3.20= 3.21= > 3016-01 3024-01 3017-01 3025-01 3020-01 3021-01 3022-01
margin 3.17=XAU 3.22=XAU 3.25=XAU 3.20=-2 3.21=-1 > 3017-02 3022-02 3025-02 3020-02 3021-02 3021-03
margin 3.29=2013-1-1 > 3029-01 3029-02
"""
WHOSE = "by the reporting counterparty"
# Each of these cells is mandatory in its record: the rule of its element fires when it is empty.
NEEDED_BY_CFTC = {
    "swap": {
        **{1: "Cleared", 2: "Central counterparty", 3: "Clearing account origin"},
        **{4: "Clearing member", 6: "Clearing swap UTIs", 8: "Original swap UTI"},
        **{9: "Original swap SDR identifier", 10: "Clearing receipt timestamp"},
        **{13: part45.REPORTER, 14: part45.COUNTERPARTY, 15: "Counterparty 2 identifier source"},
        **{17: "Counterparty 2 financial entity indicator", 22: "Submitter identifier"},
        **{26: "Action type", 27: "Event type", 30: "Event timestamp"},
        **{31: "Notional amount-Leg 1", 32: "Notional currency-Leg 1"},
        55: "Floating rate reset frequency period-Leg 2",
        56: "Floating rate reset frequency period multiplier-Leg 2",
        **{87: part45.UPI, 88: "Final contractual settlement date", 91: "Allocation indicator"},
        **{94: "Effective date", 95: "Expiration date", 96: "Execution timestamp"},
        **{97: "Reporting timestamp", 101: part45.PRIOR_UTI, 103: part45.UTI},
    },
    "blend": {29: "Event identifier"},
    "original": {6: "Clearing swap UTIs", 14: part45.COUNTERPARTY},
    "value": {
        **{87: part45.UPI, 110: "Valuation amount", 111: "Valuation currency"},
        **{112: "Valuation method", 113: "Valuation timestamp", 116: part45.PORTFOLIO},
    },
    "margin": {
        114: "Affiliated counterparty for margin and capital indicator",
        115: "Collateralisation category",
        117: "Portfolio containing non-reportable component indicator",
        121: f"Initial margin collected {WHOSE} (post-haircut)",
        122: f"Initial margin collected {WHOSE} (pre-haircut)",
        123: "Currency of initial margin collected",
        124: "Variation margin collateral portfolio code",
        125: f"Variation margin posted {WHOSE} (pre-haircut)",
        126: "Currency of variation margin posted",
        127: f"Variation margin collected {WHOSE} (pre-haircut)",
        128: "Currency of variation margin collected",
    },
}


def emir_cases():
    for line in SPOILT_FOR_EMIR.strip().splitlines():
        spoiling, _, rules = line.partition(" > ")
        name, *changes = spoiling.split()
        changed = {key: text or None for key, text in (c.split("=") for c in changes)}
        yield name, changed, {f"EMIR-VR-{rule}" for rule in rules.split()}


CFTC_CASES = [
    *(
        (name, {column: ""}, f"CFTC-{number}")
        for name, columns in NEEDED_BY_CFTC.items()
        for number, column in columns.items()
    ),
    ("fra", {"Floating rate reset frequency period-Leg 2": "EXPI"}, "CFTC-55"),
    ("swap", {"Event timestamp": LATE}, "CFTC-30"),
    ("swap", {"Execution timestamp": LATE}, "CFTC-97"),
    ("swap", {"Effective date": "2030-01-01"}, "CFTC-95"),
    ("swap", {"Expiration date": "2030-01-01"}, "CFTC-88"),
]


@pytest.mark.parametrize("name", RECORDS)
def test_a_good_record_breaks_no_rule(name):
    assert broken_in(part45_file(name)) == set()
    if name != "original":
        assert broken_in(emir_message(name)) == set()
        assert_valid(emir_message(name))


@pytest.mark.parametrize(("name", "changes", "rules"), list(emir_cases()))
def test_a_spoilt_emir_record_breaks_its_rules(name, changes, rules):
    assert rules - broken_in(emir_message(name, changes)) == set()


@pytest.mark.parametrize(("name", "changes", "rule"), CFTC_CASES)
def test_a_spoilt_part_45_row_breaks_its_rule(name, changes, rule):
    assert rule in broken_in(part45_file(name, changes))


def test_every_coded_rule_is_seen_to_fire():
    fired = {rule for *_, rules in emir_cases() for rule in rules}
    assert fired | {rule for *_, rule in CFTC_CASES} == CODED


def listed_in_the_manual(heading):
    page = (Path(__file__).parents[3] / "docs/report-rules.md").read_text()
    section = page.partition(f"## {heading}\n")[2].partition("\n## ")[0]
    listed = re.findall(r"EMIR-(?:XML|AUTH)-\d+", section)
    for field, numbers in re.findall(r"\b(\d{4})-(\d\d(?:/\d\d)*)", section):
        listed += (f"EMIR-VR-{field}-{number}" for number in numbers.split("/"))
    return listed


def test_the_manual_accounts_for_each_of_esmas_rules_once():
    checked = listed_in_the_manual("Checked")
    assert set(checked) == {rule for rule in CODED if rule.startswith("EMIR")} | {"EMIR-XML-001"}
    others = listed_in_the_manual("Needing a repository") + listed_in_the_manual("Not applicable")
    published = json.loads(shared_path("public/emir/validation-rules.json").read_text())
    assert len(published) == 480
    assert sorted(checked + others) == sorted(rule["ruleId"] for rule in published)


def test_rates_are_percentages_and_a_fraction_is_caught():
    message = emir_message("swap")
    assert (texts(message, "Fxd/Rate/Rate"), texts(message, "Sprd/Pctg")) == (["2.5"], ["0.02"])
    as_before = message.replace("<Rate>2.5</Rate>", "<Dcml>0.025</Dcml>").replace("Pctg>", "Dcml>")
    assert broken_in(as_before) == {"EMIR-VR-2079-03", "EMIR-VR-2109-02"}


@pytest.mark.parametrize("repository", Repository)
def test_a_page_is_judged_as_its_records_are_one_by_one_in_a_file(repository):
    changes = [
        *({}, {"upi": ""}, {"upi": "QZ1"}, {"portfolio": "A-1"}, {"prior_uti": SWAP.uti}),
        *({"principal_lei": BAD_LEI, "counterparty_lei": BAD_LEI}, {"principal_lei": ""}),
        *({"execution_time": LATE}, {"maturity_date": "2026-01-01"}, {"percent_rate": "x"}, {}),
    ]
    good = [record for record in RECORDS.values() if isinstance(record, TransactionReport)]
    records = [record._replace(**change) for change in changes for record in good[::2]]
    page = Records.of(TransactionReport, LAYOUT_FIELDS[TransactionReport], records)
    layouts = Layouts(SENDER)
    broken = list(layouts.broken(repository, page))
    if repository == Repository.EMIR:
        start, end = (
            emir_message("swap").partition("<Rpt>")[0],
            "</TradData></DerivsTradRpt></Document>",
        )
        files = [start + element + end for element in layouts.emir_elements(page)]
    else:
        files = [
            part45_file("swap").splitlines(True)[0] + line for line in layouts.cftc_lines(page)
        ]
    by_page = [{rule.number for rule, mask in broken if mask[at]} for at in range(len(page))]
    assert by_page == list(map(broken_in, files))
    assert 0 < sum(map(bool, by_page)) < len(page)


@pytest.mark.parametrize("repository", Repository)
@pytest.mark.parametrize("change", [{}, {"uti": "A\nB"}, {"uti": "-"}, {"notional": "1.123456"}])
def test_one_bad_value_is_found_among_many_distinct_ones(repository, change):
    records = [SWAP._replace(uti=uti(n), notional=f"{n}.5") for n in range(300)]
    records[250] = records[250]._replace(**change)
    page = Records.of(TransactionReport, LAYOUT_FIELDS[TransactionReport], records)
    broken = Layouts(SENDER).broken(repository, page)
    assert {int(at) for _, mask in broken for at in mask.nonzero()[0]} == (
        {250} if change else set()
    )


def test_a_file_is_read_however_it_was_saved():
    message, table = emir_message("swap", {"2.8": None}), part45_file("swap", {part45.UPI: ""})
    wide = message.replace("UTF-8", "UTF-16").encode("utf-16")
    for saved in (gzip.compress(message.encode()), f"\n {message}", f"\ufeff{message}", wide):
        assert broken_in(saved) == {"EMIR-VR-2008-02"}
    for saved in (table.encode("utf-16"), f"\ufeff{table}\n".replace("\n", "\r\n")):
        assert broken_in(saved) == {"CFTC-87"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "not a report"),
        (b"<Document/>", "not a report"),
        (emir_message("swap")[:-30], "EMIR-XML-001"),
        (gzip.compress(emir_message("swap").encode())[:-30], "cut short"),
        (emir_message("swap").replace("<Document", "<!DOCTYPE d><Document"), "DOCTYPE"),
    ],
    ids=range(5),
)
def test_what_is_no_report_is_refused(content, cause):
    with pytest.raises(Refusal, match=cause):
        broken_in(content)


def test_like_names_make_different_portfolio_codes():
    assert [portfolio_code("a-1", 12), portfolio_code("A11", 2)] == ["A1P12", "A11P2"]


def test_margin_is_reported_in_its_own_currency_or_else_in_dollars():
    parties = Parties("A", BANK, STRANGER, BANK, "CLIE", "P", False, True, None, None)
    euros = Balance(Decimal(1000), Decimal(950), Decimal(-200))
    dollars = Balance(Decimal(500), Decimal(500), Decimal(300))
    balances = {
        1: {"EUR": euros},
        2: {"EUR": euros, "USD": dollars},
        3: {"EUR": euros, "JPY": euros},
    }
    rates = {"USD": Decimal(1), "EUR": Decimal("1.1")}
    reference = SimpleNamespace(parties=lambda _: parties)
    at = datetime(2020, 1, 2, 22, 5, tzinfo=UTC)
    reports = collateral_reports(date(2020, 1, 2), at, balances, rates, reference)
    assert [(report.currency, *report[-5:]) for report in reports] == [
        ("EUR", "1000.00", "950.00", "0.00", "200.00", ""),
        ("USD", "1600.00", "1545.00", "80.00", "0.00", ""),
        ("USD", "", "", "", "", "JPY"),
    ]
    assert {(r.time, r.counterparty_lei) for r in reports} == {("2020-01-02T22:05:00Z", BANK)}
