"""Small files in the layouts of publishers and vendors, with made-up numbers.

The fuzzer damages them, and the tests read them as they are.
"""

import io

import pandas as pd

DAYS = pd.bdate_range("2023-04-17", periods=12)
CURVE = {0.25: 2.81, 1: 3.02, 2: 3.15, 5: 3.42, 10: 3.66}
PARAMETERS = {"B0": 3.9, "B1": -1.2, "B2": 0.7, "B3": -0.4, "T1": 1.6, "T2": 8.5}


def drift(day):
    return 0.013 * (day % 5) - 0.004 * day


def rows(levels, spelling="%Y-%m-%d", separator=","):
    """A row for each of `DAYS`. The first one has `levels` themselves."""
    return "".join(
        separator.join([day.strftime(spelling), *(f"{level + drift(n):.3f}" for level in levels)])
        + "\n"
        for n, day in enumerate(DAYS)
    )


def yields(*maturities, **style):
    return rows([CURVE[years] for years in maturities], **style)


def workbook(sheets):
    stream = io.BytesIO()
    with pd.ExcelWriter(stream, engine="xlsxwriter") as writer:
        for name, cells in sheets.items():
            table = pd.DataFrame([dict(enumerate(row)) for row in cells])
            table.to_excel(writer, sheet_name=name, header=False, index=False)
    return stream.getvalue()


def _dated(levels):
    return [[day, *(level + drift(n) for level in levels)] for n, day in enumerate(DAYS)]


def bundesbank(series, german=False):
    """series: by the two codes in its key, its title and its level."""
    keys = [f"BBSIS.D.I.ZST.{a}.EUR.S1311.B.A604.{b}.R.A.A._Z._Z.A" for a, b in series]
    lines = [["", *(name for key in keys for name in (key, f"{key}_FLAGS"))]]
    lines.append(["", *(cell for title, _ in series.values() for cell in (title, ""))])
    about = (
        {"Dezimalstellen": "5", "Einheit": "Prozent", "Stand vom": "03.05.2023 12:10:00 Uhr"}
        if german
        else {"Decimals": "5", "unit": "Percent", "last update": "2023-05-03 12:10:00"}
    )
    lines += [[name, *[value, ""] * len(keys)] for name, value in about.items()]
    lines.append(["2023-04-16", *[".", "No value available"] * len(keys)])
    for day, *values in _dated([level for _, level in series.values()]):
        numbers = [f"{value:.5f}".replace(".", "," if german else ".") for value in values]
        lines.append([f"{day:%Y-%m-%d}", *(cell for number in numbers for cell in (number, ""))])
    return "".join((";" if german else ",").join(line) + "\n" for line in lines).encode("utf-8-sig")


def _england(title, maturities, shift=0.0):
    levels = [CURVE[round(years, 2)] + shift for years in maturities]
    return [[None, title], [], ["Maturity"], ["years:", *maturities], ["#VALUE!"], *_dated(levels)]


def _agency(titles, keys, levels):
    return [
        ["Back to Contents", "Data 1: Futures"],
        ["Sourcekey", *keys],
        ["Date", *titles],
        *_dated(levels),
    ]


def _text(header, body):
    return {"quotes.csv": f"{header}\n{body}".encode()}


# Each layout's files, and the maturities in it.
YIELDS = {
    "Bundesbank, a file for each maturity": (
        {
            f"{n}.csv": bundesbank({("ZI", f"R{n:02d}XX"): (f"RLZ {n} Jahre", CURVE[n])}, True)
            for n in (1, 5, 10)
        },
        (1, 5, 10),
    ),
    "Bundesbank, in one file": (
        {"q.csv": bundesbank({("ZI", f"R{n:02d}XX"): ("daily data", CURVE[n]) for n in (2, 10)})},
        (2, 10),
    ),
    "Japan": (
        {
            "jgbcm.csv": (
                "国債金利情報,,,(単位 : %)\n基準日,1年,5年,10年\n"
                + yields(1, 5, 10, spelling="R5.%-m.%-d")
            ).encode("cp932")
        },
        (1, 5, 10),
    ),
    "Australia": (
        _text(
            "F17 ZERO-COUPON INTEREST RATES\nTitle,0.25 yrs,1 yr,10 yrs\nUnits,Per cent,Per cent,"
            "Per cent\n\nPublication date,05-May-2023,05-May-2023,05-May-2023\n"
            "Series ID,FZCY25D,FZCY100D,FZCY1000D",
            yields(0.25, 1, 10, spelling="%d-%b-%Y"),
        ),
        (0.25, 1, 10),
    ),
    "unknown codes under titles": (
        _text(
            "Title,Spot rate 3 months,Spot rate 2 years,Spot rate 5 years\nSource,X,X,X\n"
            "Code,QRS25D,QRS200D,QRS500D",
            yields(0.25, 2, 5),
        ),
        (0.25, 2, 5),
    ),
    "a row of years above codes": (_text("Maturity (years),1,5\nCode,K1,K2", yields(1, 5)), (1, 5)),
    "England": (
        {
            "GLC Nominal.xlsx": workbook(
                {
                    "info": [["Estimates of the yield curve"]],
                    "2. fwd curve": _england("Instantaneous forward curve", [1, 5, 10], 0.3),
                    "3. spot, short end": _england("Spot, short end", [0.25, 0.99999996]),
                    "4. spot curve": _england("Nominal spot curve", [1, 5, 10]),
                }
            )
        },
        (0.25, 1, 5, 10),
    ),
    "US Treasury": (
        _text('Date,"3 Mo","1 Yr","10 Yr"', yields(0.25, 1, 10, spelling="%m/%d/%Y")),
        (0.25, 1, 10),
    ),
    "H.15": (
        _text(
            '"Series Description","3-month constant maturity","10-year constant maturity"\n'
            '"Unit:","Percent:_Per_Year","Percent:_Per_Year"\n"Multiplier:","1","1"\n'
            '"Time Period","RIFLGFCM03_N.B","RIFLGFCY10_N.B"\n2023-04-14,ND,ND',
            yields(0.25, 10),
        ),
        (0.25, 10),
    ),
    "Kim and Wright": (
        _text("Date,THREEFY0200.B,THREEFY1000.B,THREEFYTP1000.B", yields(2, 10, 1)),
        (2, 10),
    ),
    "Bloomberg zero curve": (
        _text(
            ",S0045Z 3M BLC2 Curncy,S0045Z 5Y BLC2 Curncy\nDates,PX_LAST,PX_LAST", yields(0.25, 5)
        ),
        (0.25, 5),
    ),
    "Bloomberg generics": (_text("Date,GDBR2 Index,GDBR10 Index", yields(2, 10)), (2, 10)),
    "Refinitiv zero curve": (_text("Timestamp,EUR3MZ=R,EUR5YZ=R", yields(0.25, 5)), (0.25, 5)),
    "a code that all columns share": (_text("date,ABC1 1Y,ABC1 5Y", yields(1, 5)), (1, 5)),
    "year, month and day": (
        _text("Year,Month,Day,1Y,5Y", yields(1, 5, spelling="%Y,%-m,%-d")),
        (1, 5),
    ),
}

PARAMETER_FILES = {
    f"{code}.csv": bundesbank({(code, "_Z"): ("Parameter", level)}, german=True)
    for code, level in PARAMETERS.items()
}

# Each layout's files, and the expiry of its nearest contract.
FUTURES = {
    "EIA workbook": (
        {
            "PET.xlsx": workbook(
                {
                    "Contents": [["Sheet", "Series", "Latest"], ["Data 1", 2, "5/2/2023"]],
                    "Data 1": _agency(
                        [
                            f"Cushing, OK Crude Oil Future Contract {n} (Dollars per Barrel)"
                            for n in (1, 2)
                        ],
                        ["RCLC1", "RCLC2"],
                        [80.1, 80.4],
                    ),
                }
            )
        },
        "2023-04-20",
    ),
    "EIA gas": (
        _text(
            "Day,"
            + ",".join(f"Natural Gas Futures Contract {n} Dollars per Million Btu" for n in (1, 2)),
            rows([2.2, 2.4], "%m/%d/%Y"),
        ),
        "2023-04-26",
    ),
    "Bloomberg Brent": (_text("date,CO1 Comdty,CO2 Comdty", rows([84, 83])), "2023-04-28"),
    "Bloomberg corn": (_text("date,C 1 Comdty,C 2 Comdty", rows([670, 640])), "2023-05-12"),
    "Bloomberg TTF": (_text("date,TZTM23 Comdty,TZTN23 Comdty", rows([41, 42])), "2023-05-30"),
    "Refinitiv Brent": (_text("date,LCOc1,LCOc2", rows([84, 83])), "2023-04-28"),
    "Refinitiv corn": (_text("date,CZ3,CH4", rows([570, 580])), "2023-12-14"),
    "ICE EUA, with corn's root": (_text("date,CZ23,CZ24", rows([92, 96])), "2023-12-18"),
    "padded ranks": (_text("date,HO01,HO02", rows([2.6, 2.5])), "2023-04-28"),
    "year before month": (_text("date,NG_2023M,NG_2023N", rows([2.4, 2.6])), "2023-05-26"),
    "words": (_text("date,Brent Jul-23,Brent Aug-23", rows([84, 83])), "2023-05-31"),
    "a ticker and its month": (
        {f"{name}.csv": f"Date,Close\n{rows([80])}".encode() for name in ("CLM23 Jun 23", "CLN23")},
        "2023-05-22",
    ),
}

_QUARTERS = [(2022, 4), (2023, 1), (2023, 2), (2023, 3)]
SURVEYS = {
    "Philadelphia Fed": {
        "mean_tbill_level.xlsx": workbook(
            {
                "Mean_Level": [
                    ["YEAR", "QUARTER", "TBILL1", "TBILL4", "TBILL6", "TBILLA"],
                    [*_QUARTERS[0], *["#N/A"] * 4],
                    *([*q, 4.1, 4.8 + n / 10, 4.3, 4.9] for n, q in enumerate(_QUARTERS[1:])),
                ]
            }
        ),
        "mean_bill10_level.xlsx": workbook(
            {
                "Mean_Level": [
                    ["YEAR", "QUARTER", "BILL10"],
                    *([*quarter, 2.7 if quarter[1] == 1 else "#N/A"] for quarter in _QUARTERS),
                ]
            }
        ),
    },
    "Banco de la República": {
        "encuesta.xlsx": workbook(
            {
                "TRM": [["FECHA ENCUESTA", "Media"], [DAYS[0], 4500.5]],
                "TASA DE INTERVENCION BR": [
                    ["Tasa de política esperada"],
                    [None, "t", None, "t+1 mes", None, "t+11 meses", None],
                    ["FECHA ENCUESTA", *["Media", "Mediana"] * 3],
                    [DAYS[0], 0.13, 0.131, 0.1325, 0.133, 0.09, 0.091],
                    [DAYS[0] + pd.DateOffset(months=1), 0.1325, 0.13, 0.132, 0.13, 0.088, 0.09],
                ],
            }
        )
    },
    "long": {
        "survey.csv": b"date,start_months,end_months,value\n"
        + "".join(
            f"2023-{month:02d}-20,12,12,{2.8 + month / 10:.1f}\n2023-{month:02d}-20,60,119,2.6\n"
            for month in (3, 6, 9)
        ).encode()
    },
}
