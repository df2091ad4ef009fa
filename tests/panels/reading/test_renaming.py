"""`--rename` leaves no layout a dead end, and a refusal's advice works."""

import pytest

from benchmarks.layouts import rows, workbook, yields
from panels.errors import InputError

CURVE = yields(1, 10)
PRICES = rows([92, 96])


@pytest.mark.parametrize(
    ("files", "rename"),
    [
        ("date,short,long\n" + CURVE, "short=1Y,LONG=10Y"),
        ("date,short,long\n" + CURVE, {"short": "1Y", "long": "10Y"}),
        ("date,short,long\n" + CURVE, ["short=1Y", "long=10Y"]),
        ('date,"Bills, short",A=RR\n' + CURVE, "Bills, short=1Y,A=RR=10Y"),
        ("date,3M,6M\n" + CURVE, "3M=1Y,6M=10Y"),
        ("date,10Y,1Y\n" + CURVE, "10Y=1Y,1Y=10Y"),
        ("date,x,x\n" + CURVE, "#2=1Y,#3=10Y"),
        (CURVE, "#2=1Y,#3=10Y"),
        ("date,k_1_z,k_10_z\n" + CURVE, "k_*_z=*Y"),
        ("date,SVENY01,other\n" + CURVE, "other=10Y"),
        (",AAA,BBB\ndate,PX_LAST,PX_LAST\n" + CURVE, "AAA=1Y,BBB=10Y"),
        ("date,1Y,10Y,5Y\n" + yields(1, 10, 5), "5Y="),
        ("date,seen,1Y,10Y\n" + yields(1, 10, spelling="2020-01-01,%Y-%m-%d"), "seen=date"),
        ({"a.csv": "date,X\n" + yields(1), "b.csv": "date,Price\n" + yields(10)}, "a=1Y,b.csv=10Y"),
    ],
)
def test_anything_can_be_given_a_maturity(reading, read, files, rename):
    assert reading(files, rename=rename).panel.digest() == read("date,1Y,10Y\n" + CURVE).digest()


def test_labels_roles_and_sheets_can_be_renamed(reading):
    long = "date,what,px\n2023-04-17,near,92\n2023-04-17,far,96\n2023-04-17,junk,1\n"
    result = reading(long, rename="what=contract,near=Dec23,far=Dec24,junk=")
    assert result.panel.frame["contract"].tolist() == ["Dec23", "Dec24"]
    assert result.facts["rows not used"] == ["junk"]
    book = workbook(
        {name: [["date", "close"], ["2023-04-17", 90 + len(name)]] for name in ("a", "bb")}
    )
    panel = reading({"b.xlsx": book}, sheet="all", rename="a=c1,bb=c2", cycle="Dec").panel
    assert panel.frame[["contract", "price"]].to_numpy().tolist() == [["Dec23", 91], ["Dec24", 92]]


def test_parameters_can_be_renamed(read):
    text = "date,level,slope,hump,decay\n" + rows([4, -1, 2, 1.5])
    panel = read(text, rename="level=beta0,slope=beta1,hump=beta2,decay=tau1")
    assert panel.frame.iloc[0, :4].tolist() == pytest.approx([0.04, -0.01, 0.02, 1.5])


def test_a_pattern_that_fits_the_headers_leaves_the_files_name_alone(read):
    panel = read("date,co_23,co_24\n" + PRICES, "co_prices.csv", rename="co_*=Dec*")
    assert panel.frame["contract"].unique().tolist() == ["Dec23", "Dec24"]


@pytest.mark.parametrize(
    ("rename", "cause"),
    [
        ("shrot=1Y", '"shrot", which is no header'),
        ("short", "Write it as OLD=NEW"),
        ("short=1Y,short=2Y", "two meanings"),
        ("*=", "no column of numbers"),
    ],
)
def test_a_faulty_renaming_is_refused(refusal, rename, cause):
    assert cause in refusal("date,short,long\n" + CURVE, rename=rename)


@pytest.mark.parametrize(
    ("files", "flag", "options", "kind"),
    [
        ("date,short,long\n" + CURVE, "--rename", {"kind": "yields"}, "yields"),
        ("date,near by,far\n" + PRICES, "--rename", {"kind": "futures"}, "futures"),
        (
            "date,contract,price\n2023-04-17,near one,92\n2023-04-17,Dec25,99\n",
            "--rename",
            {"kind": "futures"},
            "futures",
        ),
        ("date,Q1,Q2\n" + PRICES, "--rename", {"expiries": "ttf"}, "futures"),
        (yields(1, 5, 10), "--rename", {}, "yields"),
        ("date,1Y,,5Y\n" + yields(1, 10, 5), "--rename", {}, "yields"),
        ("date,1Y,paid,5Y\n2023-04-17,3.1,2023-04-19,3.4\n", "--rename", {}, "yields"),
        ("date,QRS25D,QRS50D,QRS100D\n" + yields(0.25, 1, 2), "--rename", {}, "yields"),
        ("date,QRS25D,QRS50D,QRS100D\n" + yields(0.25, 1, 2), "--maturity-unit", {}, "yields"),
        ("date,21,63\n" + CURVE, "--maturity-unit", {}, "yields"),
        ("date,CLZ23,NGZ23\n" + rows([80, 3]), "--select", {}, "futures"),
        ("date,MOZ23,CLZ23\n" + rows([90, 80]), "--select", {}, "futures"),
        (
            {f"{t}.csv": "date,close\n" + rows([80]) for t in ("CLZ23", "NGZ23")},
            "--select",
            {},
            "futures",
        ),
        ("date,1Y,5Y,real 5Y\n" + yields(1, 5, 2), "--select", {}, "yields"),
        ("date,Dec23,MOZ23\n" + PRICES, "--rename", {}, "futures"),
        ("date,c1,c2\n" + PRICES, "--cycle", {}, "futures"),
        ("date,close\n" + rows([90]), "--contract", {}, "futures"),
        ("date,1Y\n2023-04-17,0.05\n", "--units", {}, "yields"),
        ("date,1Y\n03/04/2023,3.1\n", "--date-format", {}, "yields"),
        ("date;Dec23\n2023-04-17;92,125\n", "--decimal-mark", {}, None),
        ("date,1Y\n2023-04-17,3.1\n2023-04-17,3.2\n", "--duplicates", {}, "yields"),
        (
            "date,contract,coupon,expiry,price\n2023-04-17,Dec23,6,2023-12-07,131\n",
            "--kind",
            {},
            "futures",
        ),
    ],
)
def test_a_refusals_advice_works(follow, files, flag, options, kind):
    assert follow(files, flag, **options).kind == (kind or "futures")


def test_the_advice_for_several_sheets_works(reading):
    book = {"b.xlsx": workbook({m: [["date", m], ["2023-04-17", 3.1]] for m in ("1Y", "5Y")})}
    with pytest.raises(InputError, match="--sheet all"):
        reading(book)
    assert reading(book, sheet="all").panel.maturities.tolist() == [1, 5]
