import gzip
import json
import shutil
import ssl
import subprocess
from datetime import date

import numpy as np
import pandas as pd
import pytest

from benchmarks.layouts import SURVEYS
from curvework.cli import main
from panels.errors import CurveworkError, InputError
from panels.reading import read_like
from panels.sources.catalogue import SOURCES
from panels.sources.fetching import fetch_panel
from panels.sources.options import SOURCE_NAMES, FetchOptions
from panels.store import PanelStore
from tests.panels.reading.test_files import workbook

FED_FUNDS = b"observation_date,FEDFUNDS\n2021-01-01,0.09\n2021-02-01,0.08\n"
BOGOTA_MIDNIGHT = 1614574800000  # 1 March 2021


@pytest.fixture
def fetch(publisher):
    def fetched(source, *replies, **options):
        publisher.replies[:], publisher.requests[:] = replies, []
        return fetch_panel(source, FetchOptions(**{"url": publisher.url, **options}))

    return fetched


def banrep(number, name, rate):
    series = {"id": number, "nombre": name, "unidadCorta": "%", "data": [[BOGOTA_MIDNIGHT, rate]]}
    return json.dumps([series]).encode()


def test_every_name_has_a_source():
    assert tuple(SOURCES) == SOURCE_NAMES


def test_fed_funds_near_zero_are_percent_under_either_header(fetch, publisher):
    for body in (FED_FUNDS, FED_FUNDS.replace(b"observation_date", b"DATE")):
        assert fetch("fed-funds", body).frame["FEDFUNDS"].tolist() == pytest.approx([9e-4, 8e-4])
    assert publisher.requests == ["/data?id=FEDFUNDS"]


def test_the_forecasters_survey_is_two_workbooks_and_needs_both(fetch, publisher):
    bills, ten_years = SURVEYS["Philadelphia Fed"].values()
    assert list(fetch("spf", bills, ten_years).frame) == ["TBILL4", "TBILL6", "BILL10"]
    assert publisher.requests == ["/data/mean_tbill_level.xlsx", "/data/mean_bill10_level.xlsx"]
    with pytest.raises(CurveworkError, match="BILL10"):
        fetch("spf", bills, bills)


def test_the_us_curve_is_its_parameters(fetch):
    body = (
        b'"A note, with a comma."\n\nDate,BETA0,BETA1,BETA2,BETA3,SVENY01,TAU1,TAU2\n'
        b"1970-01-02,7,-1,2,0,6.5,1.5,-999.99\n1970-01-05,NA,NA,NA,NA,NA,NA,NA\n"
    )
    np.testing.assert_allclose(fetch("us-curve", body).frame, [[0.07, -0.01, 0.02, 1.5, 0, np.nan]])


def test_the_euro_area_curve_comes_long_and_can_start_late(fetch, publisher):
    values = {"BETA0": 1, "BETA1": -1.5, "BETA2": 12, "BETA3": -14, "TAU1": 16.5, "TAU2": 2}
    header = "KEY,FREQ,DATA_TYPE_FM,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT\n"
    rows = [
        f'YC.B.U2.SV_C_YM.{name},B,{name},2021-03-0{day},{value},A,6,"Curve, {name}",0\n'
        for name, value in values.items()
        for day in (1, 2)
    ]
    panel = fetch("euro-area", (header + "".join(rows)).encode(), since="2021-03-02")
    np.testing.assert_allclose(panel.frame, [[0.01, -0.015, 0.12, 16.5, -0.14, 2]])
    assert publisher.requests == ["/data?format=csvdata&startPeriod=2021-03-02"]


def test_the_new_york_fed_premia_come_from_the_monthly_sheet(fetch):
    header = ["DATE", "ACMY10", "ACMTP10"]
    sheets = {
        "ACM Daily": [header, ["25-Feb-2021", 1.5, 0.3]],
        "ACM Monthly": [header, ["26-Feb-2021", 1.4, -0.2]],
    }
    assert fetch("new-york-fed-acm", workbook(**sheets)).frame["ACMTP10"].tolist() == [-0.002]


@pytest.mark.parametrize(
    ("source", "curve", "first"), [("colombia", "pesos", 15272), ("colombia-uvr", "UVR", 15275)]
)
def test_colombias_three_series_make_one_panel(fetch, publisher, source, curve, first):
    rates = {"1 año": 2.1, "5 años": 4.4, "10 años": 6.2}
    replies = [
        banrep(first + n, f"Cero Cupón (TES), {curve} - {term}", rate)
        for n, (term, rate) in enumerate(rates.items())
    ]
    panel = fetch(source, *replies)
    assert panel.first_date == date(2021, 3, 1)
    np.testing.assert_allclose(100 * np.expm1(panel.at([1, 5, 10]).frame), [[*rates.values()]])
    assert publisher.requests == [f"/data?idSerie={first + n}" for n in range(3)]
    plain = pd.DataFrame([["2021-03-01", *rates.values()]], columns=["date", "1Y", "5Y", "10Y"])
    assert read_like(plain, panel.reading).digest() == panel.digest()
    with pytest.raises(CurveworkError, match=f"no data of series {first + 1}"):
        fetch(source, replies[0])


def test_colombias_policy_rate(fetch):
    assert fetch("colombia-policy", banrep(59, "Tasa", 1.75)).frame["policy"].tolist() == [0.0175]


def test_passing_failures_are_retried_a_bounded_number_of_times(fetch, publisher):
    assert len(fetch("fed-funds", 503, 429, FED_FUNDS).dates) == 2
    with pytest.raises(CurveworkError, match=r"status 503 \(3 attempts\)"):
        fetch("fed-funds", 503, retries=2)
    assert len(publisher.requests) == 3
    with pytest.raises(CurveworkError, match="status 404"):
        fetch("fed-funds", 404)
    assert len(publisher.requests) == 1


def silent(handler):
    handler.server.closing.wait()


def dripping(handler):
    handler.answer(b"")
    while not handler.server.closing.wait(0.02):
        handler.wfile.write(b"\n")


@pytest.mark.parametrize("reply", [silent, dripping])
def test_a_slow_server_is_given_up(fetch, reply):
    with pytest.raises(CurveworkError, match=r"within 0\.2 seconds"):
        fetch("fed-funds", reply, timeout=0.2, retries=0)


def test_the_size_cap_counts_unpacked_bytes(fetch):
    packed = gzip.compress(FED_FUNDS + b"\n" * 2**21)
    with pytest.raises(CurveworkError, match="over 1 MB"):
        fetch(
            "fed-funds", lambda h: h.answer(packed, **{"Content-Encoding": "gzip"}), max_megabytes=1
        )


def test_redirects_are_followed_but_not_for_ever(fetch):
    def moved(handler):
        handler.answer(b"", 302, Location="/moved")

    assert len(fetch("fed-funds", moved, FED_FUNDS).dates) == 2
    with pytest.raises(CurveworkError, match="redirects"):
        fetch("fed-funds", moved)


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_an_unknown_certificate_is_refused_until_its_bundle_is_named(fetch, publisher, tmp_path):
    key, pem = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", pem], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem, key)
    publisher.socket = context.wrap_socket(publisher.socket, server_side=True)
    url = publisher.url.replace("http:", "https:")
    with pytest.raises(CurveworkError, match="--ca-bundle"):
        fetch("fed-funds", FED_FUNDS, url=url)
    assert len(fetch("fed-funds", FED_FUNDS, url=url, ca_bundle=pem).dates) == 2
    with pytest.raises(InputError, match="PEM"):
        fetch("fed-funds", FED_FUNDS, url=url, ca_bundle=tmp_path / "absent.pem")


BAD_REPLIES = {
    "a web page": b"<html><body>Maintenance</body></html>",
    "nothing": b"",
    "no data": b'[{"id": 59}]',
    "only a header": b"DATE,FEDFUNDS\n",
    "another series": FED_FUNDS.replace(b"FEDFUNDS", b"DGS10"),
    "other units": b"DATE,FEDFUNDS\n2021-01-01,9\n2021-02-01,8\n",
    "shorter than declared": lambda h: h.answer(FED_FUNDS[:-2], **{"Content-Length": 99}),
    "cut within a number": lambda h: h.answer(FED_FUNDS[:-2]),
    "an error": 500,
}


@pytest.mark.parametrize("reply", BAD_REPLIES.values(), ids=BAD_REPLIES)
def test_a_bad_reply_never_replaces_a_good_panel(publisher, home, capsys, reply):
    publisher.replies[:] = FED_FUNDS, reply
    command = ["fetch", "fed-funds", "--retries", "0", "--url", f"{publisher.url}?key=hush-hush"]
    assert main(command) == 0
    assert main(command) != 0
    error = capsys.readouterr().err
    assert error.count("Error:") == 1
    assert "hush" not in error
    assert len(PanelStore(home / "data/panels").versions("fed-funds")) == 1
