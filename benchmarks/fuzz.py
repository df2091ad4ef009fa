"""Damaged files through the reader, which must give a panel or a clean refusal.

python -m benchmarks.fuzz [SECONDS [SEED]]

The process may take 2 GB more than it starts with, and a file 20 seconds of the processor. Each
case is seeded by its number, so `case(seed, number)` gives it again.
"""

import itertools
import random
import re
import resource
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
import psutil

from benchmarks import layouts
from panels.errors import InputError
from panels.merging import merge
from panels.options import ReadOptions
from panels.parquet import decode, encode
from panels.reading import Content, read
from panels.suspects import suspects

MORE_BYTES, SECONDS_A_FILE = 2 * 2**30, 20
_LIST = "contract,expiry,year,month\n" + "".join(
    f"2023-{month:02d},2023-{month - 1:02d}-20,2023,{month}\n" for month in range(4, 10)
)
_TEXTS = (
    "date,spot,Dec23,Dec24,Dec23/Dec24,Q3-23\n" + layouts.rows([90, 92, 96, 4, 91]),
    "date,M1,M2,M3\n" + layouts.rows([40, 41, 42]),
    "date,3M,10Y,10Y3M,0,21\n" + layouts.rows([2, 3, 1, 2, 2]),
    "date,Last,Settle,MOZ23,Last,Settle,MOZ24\n" + layouts.rows([92, 92, 500, 96, 96, 700]),
    "date,ZCN23,ZCU23\n2023-04-17,635-2,570'6\n2023-04-18,636-0,571'4\n",
    "date,days,yield\n2023-04-17,91,3.1\n2023-04-17,730,3.3\n2023-04-18,91,3.2\n",
    "date,A,A_CONTRACT,B,B_CONTRACT\n2023-04-17,92,20231200,96,20241200\n",
    "date,contract,expiry,price\n2023-04-17,spot,,90\n2023-04-17,Dec23,2023-12-18,92\n",
    "Fecha;b0;b1;b2;tau1;G1\n17/04/2023;6;-1,5;2;1,5;3\n18/04/2023;6;-1;2;1,5;1\n",
    "date,swap 6M,swap 15M,swap 2Y,swap 10Y\n" + layouts.rows([3, 3.1, 3.2, 3.6]),
    "date,id,coupon,maturity,clean,accrued\n2023-04-17,A,4.25,2032-06-07,103-04+,1.53\n"
    "2023-04-17,B,0,2023-10-19,98.1,\n2023-04-18,A,4.25,2032-06-07,103.2,1.54\n",
    "Fecha;Nemotécnico;Cupón;Vencimiento;Tasa\n17/04/2023;TFIT16280428;6;28/04/2028;10,9\n",
    "date,policy rate\n" + layouts.rows([3]),
)
SOUND = [
    *(files for files, _ in (*layouts.YIELDS.values(), *layouts.FUTURES.values())),
    layouts.PARAMETER_FILES,
    *layouts.SURVEYS.values(),
    *({"quotes.csv": text.encode()} for text in _TEXTS),
]
_PIECES = [
    *("", "", " ", "\n", "\t", "\0", "9" * 40, "年", "元", "ß", "²", "٣", "Last update"),
    *', ; " - . % 0 -1 1e9 1e-300 99999 NA date spot c1 c99 CL1 Z0 Q1 M1 0Y 1Y 1D X5D'.split(),  # noqa: SIM905
    *"tau beta0 expiry contract year month coupon 2023-04-17 1800-01-01 2199-12-31".split(),  # noqa: SIM905
    *"R5.4.17 Dec99 CLZ2099 CLZ1900 20231200 435-7 10Y-3M wti unit $5".split(),  # noqa: SIM905
]
_OPTIONS = [
    *({"kind": kind} for kind in ("futures", "curve", "rates", "yields", "bonds", "surveys")),
    *({"quotes": "par"}, {"compounding": "annual"}, {"bond_market": "uk"}, {"day_count": "30/360"}),
    *({"expiries": name} for name in ("wti", "corn", "eua", "LIST", "LIST")),
    *({"cycle": months} for months in ("Dec", "monthly")),
    *(
        {"rename": text}
        for text in ("#2=10Y", "#2=c1,#3=", "*=*Y", "*=", "#2=date", "quotes=Dec23")
    ),
    *({"rename": text} for text in ("#3=expiry", "#2=contract", "quotes=", "date=date")),
    *({"maturity_unit": unit} for unit in ("days", "business-days")),
    *({"select": text} for text in ("10Y", "1", "settle")),
    *({"units": "bp"}, {"tau": 2}, {"sheet": "all"}, {"contract": "c1"}, {"duplicates": "last"}),
    *({"drop_nonpositive": True}, {"drop_dates": "2023-04-17"}, {"date_format": "%d/%m/%Y"}),
]


def damaged(content, chance):
    """By cell, by line and by byte."""
    for _ in range(chance.choice((0, 1, 1, 1, 1, 2, 4))):
        how = (
            "byte" if content.startswith(b"PK") else chance.choice(("cell", "cell", "line", "byte"))
        )
        parts = re.split({"cell": rb"([,;\n])", "line": rb"(?<=\n)", "byte": b""}[how], content)
        # Half of the damage goes to the top, where the headers are.
        place = int(len(parts) * chance.random() ** chance.choice((1, 4)))
        piece = chance.choice((*[chance.choice(_PIECES).encode()] * 3, chance.choice(parts), b""))
        parts[place : place + chance.choice((0, 1, 1, 1, 9, len(parts)))] = [piece]
        content = b"".join(parts)
    return content


def case(seed, number):
    """Files by name, a list of expiries, and options."""
    chance = random.Random(f"{seed} {number}")
    files = dict(chance.choice(SOUND))
    if chance.random() < 0.1:
        files |= {f"other {name}": content for name, content in chance.choice(SOUND).items()}
    name = chance.choice(list(files))
    files[name] = damaged(files[name], chance)
    chosen = chance.sample(_OPTIONS, chance.choice((0, 0, 0, 1, 1, 2)))
    return files, damaged(_LIST.encode(), chance), {k: v for o in chosen for k, v in o.items()}


def outcome(files, expiries, options, folder):
    if options.get("expiries") == "LIST":
        (folder / "list.csv").write_bytes(expiries)
        options = {**options, "expiries": folder / "list.csv"}
    try:
        panel = read([Content(*file) for file in files.items()], ReadOptions(**options)).panel
    except InputError as refusal:
        return "refusal" if str(refusal).endswith(".") else f"half a message: {refusal}"
    assert panel.frame.index.is_monotonic_increasing
    assert not np.isinf(panel.frame.select_dtypes(float)).any(axis=None)
    assert merge(decode(encode(panel), "stored"), panel).new_values == 0
    suspects(panel)
    return "panel"


def fuzz(seed, numbers):
    """The count of each outcome. The first case of each kind of crash is printed."""
    room = psutil.Process().memory_info().vms + MORE_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (room, room))
    signal.signal(signal.SIGVTALRM, _give_up)
    warnings.simplefilter("error")
    outcomes = Counter()
    with tempfile.TemporaryDirectory() as folder:
        for number in numbers:
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS_A_FILE)
            try:
                outcomes[outcome(*case(seed, number), Path(folder))] += 1
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                own = [frame for frame in frames if "site-packages" not in frame.filename][-1]
                kind = f"{type(error).__name__} at {Path(own.filename).name}:{own.lineno}"
                if kind not in outcomes:
                    print(f"case({seed}, {number}): {kind}: {error!s:.150}", flush=True)
                outcomes[kind] += 1
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return outcomes


def _give_up(*details):
    raise TimeoutError


def main(seconds=600, seed=1):
    deadline = time.monotonic() + seconds
    outcomes = fuzz(
        seed, itertools.takewhile(lambda _: time.monotonic() < deadline, itertools.count())
    )
    print(dict(outcomes))
    return int(bool(outcomes.keys() - {"panel", "refusal"}))


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
