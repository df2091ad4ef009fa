"""Take the manual's pictures from the demo's reports, with Chromium.

After `make demo`: .venv/bin/python -m tests.manual.pictures
"""

import io
import os
import shutil

from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.by import By

from curvework_records.store import RunStore
from panels.workspace import Workspace
from tests.conftest import QUIET
from tests.support import ROOT


def under(title: str) -> str:
    return f'//*[h3[starts-with(., "{title}")]]'


ANSWER = '//header | //main//*[following::h3[.="Changes in the 10-year yield"]][parent::section]'
PICTURES = {
    "report": ("acm", f"//header/h1 | //*[@class='finding'] | {under('The premium with and')}"),
    "answer": ("acm", ANSWER),
    "revisions": ("acm", under("Real-time against")),
    "accuracy": ("cascade", under("Accuracy 1 week")),
    "fan": ("futures", under("Dec25 to")),
}


def main() -> None:
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    for flag in (*QUIET, "--window-size=960,1400", *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    runs = Workspace.current().runs
    service = webdriver.ChromeService(shutil.which("chromedriver"))
    with webdriver.Chrome(options, service) as browser:
        for name, (study, parts) in PICTURES.items():
            run = RunStore(runs).find(f"demo-{study}")
            browser.get((runs / run.id / "report.html").as_uri())
            browser.execute_script(
                "document.body.replaceChildren(...arguments);"
                "document.body.style.padding = '0.75rem 1.25rem'",
                *browser.find_elements(By.XPATH, parts),
            )
            shot = Image.open(
                io.BytesIO(browser.find_element(By.XPATH, "//body").screenshot_as_png)
            )
            small = shot.convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
            small.save(ROOT / f"docs/pictures/{name}.png", optimize=True)


if __name__ == "__main__":
    main()
