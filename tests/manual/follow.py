"""Do what a page of the manual says, and check the output that it shows.

A fenced block's language says what becomes of it:

    sh      each line is run; with the comment "after a minute", again until it works
    python  it is run, or saved if its first line is a comment with a file's path
    toml    it is saved as curvework.toml
    text    straight after a block that is run, it is what that block prints

CI also runs this file beside an installed wheel, so it imports only the standard library.
"""

import re
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

# CI does these itself.
SKIPPED = ("make test", ". .venv/bin/activate")
READY_LINES = {"curvework serve": "Serving.", "curvework ui": "Prefect: "}
PATIENCE_SECONDS = 400

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```\n(?:\s*^```text\n(.*?)^```\n)?", re.M | re.S)
# A terminal shows these as a bar that vanishes.
_PROGRESS = re.compile(r"^([A-Z][\w -]*(: \d+ of \d+)?|Compiling the model's kernels.*)\n", re.M)
_RUN_ID = re.compile(r"\d{8}-\d{6}-([a-z-]+)-[0-9a-f]{4}")
_TOKEN = re.compile(r"\d{4}-\d\d-\d\d|[-+]?\d+(?:\.\d+)?(?!\w)|\w+|[^\s─]")


class StalePageError(Exception):
    """A command failed, or printed something else than the page shows."""


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    shown: str | None

    @property
    def file(self) -> str | None:
        if self.language == "toml":
            return "curvework.toml"
        named = re.match(r"# (\S+\.py)\n", self.text)
        return named[1] if named and self.language == "python" else None

    def commands(self) -> list[list[str]]:
        if self.language == "python":
            return [[sys.executable, "-P", "-c", self.text]]
        lines = self.text.replace("\\\n", "").splitlines() if self.language == "sh" else []
        split = (shlex.split(line, comments=True) for line in lines if not line.startswith(SKIPPED))
        return [words for words in split if words]


def blocks(page: Path) -> list[Block]:
    return [Block(*found.groups()) for found in _BLOCK.finditer(page.read_text())]


def follow(
    page: Path,
    folder: Path,
    environment: Mapping[str, str] | None = None,
    adapt: Callable[[list[str]], list[str]] = list,
    compare: bool = True,
) -> str:
    """Gives all that was printed.

    adapt: changes a command, such as to fetch from a stand-in.
    compare: false where the data are not those behind the page's output.
    """
    if not any(block.commands() for block in blocks(page)):
        raise StalePageError(f"{page.name} has no commands.")
    with ExitStack() as servers:
        shell = _Shell(folder, environment, adapt, compare, servers)
        return "".join(shell.do(block) for block in blocks(page))


@dataclass(frozen=True)
class _Shell:
    folder: Path
    environment: Mapping[str, str] | None
    adapt: Callable[[list[str]], list[str]]
    compare: bool
    servers: ExitStack

    def do(self, block: Block) -> str:
        if block.file:
            (self.folder / block.file).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / block.file).write_text(block.text)
            return ""
        if "# after a minute" in block.text:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while time.monotonic() < deadline:
                with suppress(StalePageError):
                    return self.check(block)
                time.sleep(3)
        return self.check(block)

    def check(self, block: Block) -> str:
        printed = "".join(self.run(command) for command in block.commands())
        if self.compare and block.shown is not None and not matches(block.shown, printed):
            raise StalePageError(f"{block.text}\nShown:\n{block.shown}\nPrinted:\n{printed}")
        return printed

    def run(self, command: list[str]) -> str:
        if shlex.join(command) in READY_LINES:
            self.servers.enter_context(self.serving(command))
            return ""
        done = subprocess.run(
            self.adapt(command),
            cwd=self.folder,
            env=self.environment,
            capture_output=True,
            text=True,
            timeout=2 * PATIENCE_SECONDS,
        )
        # The exit status of `status` is its answer, which the page shows in words.
        if done.returncode not in ((0, 1) if command[1:] == ["status"] else (0,)):
            raise StalePageError(f"{shlex.join(command)} failed:\n{done.stdout}{done.stderr}")
        return _PROGRESS.sub("", done.stderr) + done.stdout

    @contextmanager
    def serving(self, command: list[str]) -> Iterator[None]:
        ready = READY_LINES[shlex.join(command)]
        with subprocess.Popen(
            command, cwd=self.folder, env=self.environment, stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                if not any(line.startswith(ready) for line in process.stdout or ()):
                    raise StalePageError(f"{shlex.join(command)} ended before it was ready.")
                yield
            finally:
                process.terminate()


def matches(shown: str, printed: str) -> bool:
    """Whether they are the same, apart from spacing, rules, run ids and last digits.

    In `shown`, an ellipsis stands for any text.
    """
    found, parts = _tokens(printed), [_tokens(part) for part in shown.split("…")]
    place = 0
    for number, part in enumerate(parts):
        last_start = len(found) - len(part)
        starts = (
            start
            for start in range(place, last_start + 1)
            if (number > 0 or start == 0) and (number < len(parts) - 1 or start == last_start)
        )
        start = next((start for start in starts if _is_at(part, found, start)), None)
        if start is None:
            return False
        place = start + len(part)
    return True


def _tokens(text: str) -> list[str]:
    return _TOKEN.findall(_RUN_ID.sub(r"RUN \1", text))


def _is_at(part: Sequence[str], found: Sequence[str], start: int) -> bool:
    return all(
        token == found[at] or _is_rounding(token, found[at], found[at + 1 : at + 4])
        for at, token in enumerate(part, start)
    )


def _is_rounding(shown: str, printed: str, after: Sequence[str]) -> bool:
    """A whole number is a count, and exact, unless it is in basis points."""
    if not all(re.fullmatch(r"[-+]?[\d.]+", token) for token in (shown, printed)):
        return False
    decimals = max(len(token.partition(".")[2]) for token in (shown, printed))
    is_measured = decimals > 0 or "bp" in after
    return is_measured and abs(float(shown) - float(printed)) < 1.5 * 10.0**-decimals


if __name__ == "__main__":
    try:
        follow(Path(sys.argv[1]), Path.cwd())
    except StalePageError as error:
        sys.exit(f"{sys.argv[1]}: {error}")
