"""Do what a page of the manual says: run its `sh` and `python` blocks, and save its `toml`."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

# The first needs the network; CI runs the others itself.
SKIPPED = ("curvework fetch", "make test", ". .venv/bin/activate")
READY_LINES = {"curvework serve": "Serving.", "curvework ui": "Prefect: "}


def follow(page: Path) -> None:
    blocks = re.findall(r"^```(sh|python|toml)\n(.*?)^```", page.read_text(), re.M | re.S)
    if not blocks:
        sys.exit(f"{page} has no commands.")
    with ExitStack() as servers:
        for language, text in blocks:
            if language == "toml":
                Path("curvework.toml").write_text(text)
            elif language == "python":
                subprocess.run([sys.executable, "-P", "-c", text], check=True)
            else:
                for line in text.replace("\\\n", "").splitlines():
                    run(shlex.join(shlex.split(line, comments=True)), servers)


def run(command: str, servers: ExitStack) -> None:
    if not command or command.startswith(SKIPPED):
        return
    print(f"$ {command}", flush=True)
    if command in READY_LINES:
        servers.enter_context(serving(command))
    else:
        subprocess.run(shlex.split(command), check=True)


@contextmanager
def serving(command: str) -> Iterator[None]:
    with subprocess.Popen(shlex.split(command), stdout=subprocess.PIPE, text=True) as process:
        try:
            if not any(line.startswith(READY_LINES[command]) for line in process.stdout or ()):
                sys.exit(f"{command} ended before it was ready.")
            yield
        finally:
            process.terminate()


if __name__ == "__main__":
    follow(Path(sys.argv[1]))
