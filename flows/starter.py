"""The `curvework.toml` that `curvework init` writes."""

from datetime import date, timedelta
from pathlib import Path

from flows.config import CONFIG_FORMAT, config_path
from panels.atomic import write_atomically
from panels.errors import InputError
from panels.workspace import Workspace

_TEMPLATE = """\
# Curvework's jobs. Check this file with `curvework jobs`; start them with `curvework serve`.
# Relative paths start from this folder. Delete the jobs that you do not need.
format_version = {format_version}

# The clock of the schedules. A job may set a timezone of its own.
timezone = "UTC"

# Called with a JSON message when a run fails. ${{NAME}} is read from the environment.
# failure_webhook = "${{CURVEWORK_WEBHOOK}}"

# Carbon futures: on the first day of each quarter at 07:00.
[jobs.carbon]
study = "futures"
panel = "eua"                    # a stored panel (`curvework import`), or a file's path
# files = ["incoming/eua"]       # files or folders to import into the panel before each run
schedule = {{ cron = "0 7 1 1,4,7,10 *" }}
max_age_days = 7                 # the run fails if the last quote is older

[jobs.carbon.options]            # any option of `curvework run futures`, with _ for -
models = "1-9"
window_years = [1, 2]
test_start = {year_before_last}-01-01

# The cascade yield curve: every 6 weeks, on a Friday at 19:00.
[jobs.yield-curve]
study = "cascade"
panel = "yields"
# source = "euro-area"           # a source of `curvework fetch`, to download before each run
schedule = {{ every = "6 weeks", anchor = {friday}T19:00:00 }}
max_age_days = 7

[jobs.yield-curve.options]
factors = "1-8"
# Refits fall on the Friday before test_start and every 6 weeks after: here, on the scheduled days.
test_start = {cascade_start}

# The ACM term premium: on the first day of each month at 07:00.
[jobs.term-premium]
study = "acm"
panel = "yields"
schedule = {{ cron = "0 7 1 * *" }}
max_age_days = 7

[jobs.term-premium.options]
# factors = 4
test_start = {year_before_last}-01-01
"""


def write_starter(workspace: Workspace, today: date) -> Path:
    path = config_path(workspace)
    if path.exists():
        raise InputError(f"{path} exists already. Edit it, or move it away first.")
    friday = today + timedelta(days=(3 - today.weekday()) % 7 + 1)
    text = _TEMPLATE.format(
        format_version=CONFIG_FORMAT,
        year_before_last=today.year - 2,
        friday=friday,
        cascade_start=friday - timedelta(weeks=6 * 17) + timedelta(days=1),
    )
    write_atomically(path, text.encode())
    return path
