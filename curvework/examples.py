"""The examples that end each command's help. A study's own are in its `Usage`."""

from collections.abc import Iterable

EXAMPLES = {
    "demo": [""],
    "price": ["eua.csv", "eua.csv --expiry Dec26 --strikes 70,atm,90 --rate 0.03"],
    "import": ["tes.csv --name colombia --compounding annual", "contracts/ --name eua --dry-run"],
    "fetch": ["us-curve", "fed-funds --name policy"],
    "describe": ["yields.csv", "colombia --start 2020-01-01 --all-suspects"],
    "panels": ["", "colombia"],
    "runs": ["", "--job premium --last 5"],
    "compare": ["premium", "3f2a 91c0 --export runs.xlsx"],
    "report": ["--open", "premium@current --export premium.xlsx"],
    "repeat": ["3f2a"],
    "ui": ["", "--mlflow-port 5001 --no-browser"],
    "approve": ['3f2a --why "The jump follows the rate decision"'],
    "retract": ['premium@current --why "The vendor corrected February"'],
    "init": [""],
    "jobs": [""],
    "serve": ["", "--port 4300"],
    "trigger": ["premium", "premium --as-of 2025-01-01 --factors 4"],
    "status": ["", "--json"],
    "prepare": [""],
    "completion": ["bash > ~/.local/share/bash-completion/completions/curvework"],
    "sync": [""],
    "prune": ["--dry-run", '--job premium --keep "90 days"'],
    "repair": [""],
}


def epilogue(command: str, examples: Iterable[str]) -> str:
    lines = [f"  curvework {command} {arguments}".rstrip() for arguments in examples]
    return "\n".join(["Examples:" if len(lines) > 1 else "Example:", *lines]) if lines else ""
