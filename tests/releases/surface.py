"""What a program can rely on, as lines of text. A later version must have every line of a release.

This runs on the release, to record it, and on today's code. So it uses only what a release offers.
"""

import inspect
import io
import json
from contextlib import redirect_stdout
from dataclasses import fields, is_dataclass
from pkgutil import resolve_name

from pydantic import BaseModel

import curvework
from curvework.cli import build, main

NEEDS = " needs "
IMPORT_PATHS = ("reports.figures.cascade.curves", "curvework.served._load_pyfunc")
MODEL_MEMBERS = ("cascade", "curve", "simulate", "options")
PANEL_MEMBERS = ("between", "with_series", "frame")


def printed(*arguments):
    """The JSON of a command that succeeds."""
    with redirect_stdout(io.StringIO()) as output:
        status = main([*map(str, arguments), "--json"])
    assert status == 0, arguments
    return json.loads(output.getvalue())


def missing(released, current):
    """The lines that are gone, and the arguments that a released function did not need."""
    gone = {line for line in released - current if NEEDS not in line}
    gone = {line for line in gone if not line.endswith(" is empty")}
    # A list of texts, such as the warnings, may have none this time.
    gone -= {line.replace(" is empty", "[] is text") for line in current}
    added = {line for line in current - released if NEEDS in line}
    return sorted(gone | {line for line in added if line.partition(NEEDS)[0] in released})


def of_callable(name, function):
    yield name
    parameters = inspect.signature(function).parameters.values()
    for place, parameter in enumerate(parameters):
        if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
            yield f"{name} takes any {parameter.kind.description} argument"
            continue
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"{name} takes {parameter.name} in place {place}"
        if parameter.kind != parameter.POSITIONAL_ONLY:
            yield f"{name} takes {parameter.name} by keyword"
        if parameter.default is parameter.empty:
            yield f"{name}{NEEDS}{parameter.name}"
        else:
            yield f"{name} has {parameter.name} = {parameter.default!r}"


def of_members(name, value, members=None):
    if members is None:
        members = {*dir(value), *(f.name for f in (fields(value) if is_dataclass(value) else ()))}
    for member in members:
        if not member.startswith("_") and hasattr(value, member):
            found, path = getattr(value, member), f"{name}.{member}"
            yield from of_callable(path, found) if inspect.ismethod(found) else [path]


def of_schema(name, schema):
    """Each option of a JSON schema, with its default and its choices."""
    yield name
    for option, about in schema["properties"].items():
        yield f"{name} takes {option}"
        if "default" in about:
            yield f"{name} has {option} = {json.dumps(about['default'])}"
        for part in (about, *about.get("anyOf", ())):
            for choice in part.get("enum", [part["const"]] if "const" in part else ()):
                yield f"{name} allows {option} = {choice}"
    yield from (f"{name}{NEEDS}{option}" for option in schema.get("required", ()))


def of_json(name, value):
    """Each key, with the type of its value."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}.{key}"
            yield from of_json(f"{name}.{key}", item)
    elif isinstance(value, list):
        if not value:
            yield f"{name} is empty"
        for item in value:
            yield from of_json(f"{name}[]", item)
    elif value is not None:
        kind = {bool: "true or false", str: "text"}.get(type(value), "a number")
        yield f"{name} is {kind}"


def of_tables(name, tables):
    kinds = {"M": "dates", "b": "true or false", "f": "numbers", "i": "numbers", "u": "numbers"}
    for title, table in tables.items():
        for column, values in table.items():
            yield f"{name} {title}: {column} holds {kinds.get(values.dtype.kind, 'text')}"


def of_python():
    for name in curvework.__all__:
        value = getattr(curvework, name)
        if not inspect.isclass(value):
            yield from of_callable(name, value)
        elif issubclass(value, BaseModel):
            yield from of_schema(name, value.model_json_schema())
        elif issubclass(value, Exception):
            yield from (f"{name} is a {base.__name__}" for base in value.__mro__)
        else:
            yield name
    for path in IMPORT_PATHS:
        yield from of_callable(path, resolve_name(path))
    yield from of_members("Panel", curvework.sample_yields(), PANEL_MEMBERS)


def of_commands(app=None, name="curvework"):
    app = app or build()
    yield name
    for command in app:
        if not command.startswith("-"):
            yield from of_commands(app[command], f"{name} {command}")
    if app.default_command is not None:
        arguments = app.assemble_argument_collection()
        for argument in arguments:
            if argument.index is not None:
                yield f"{name} takes an argument in place {argument.index}"
            yield from (f"{name} takes {flag}" for flag in argument.names if flag.startswith("-"))
        needed = [f"argument {a.index}" for a in arguments if a.required and a.index is not None]
        needed += [a.name for a in arguments if a.required and a.index is None]
        yield from (f"{name}{NEEDS}{what}" for what in needed)


def of_deployments(studies):
    """Prefect keeps the flow's import path and its parameters' names."""
    for study in studies:
        path = f"flows.deployed.{study.replace('-', '_')}_job"
        flow = resolve_name(path)
        yield f"{path} is the flow {flow.name}, of {flow.fn.__module__}.{flow.fn.__name__}"
        yield from of_schema(path, flow.parameters.model_dump_for_openapi())


def of_fit(name, arguments, scratch):
    """`curvework fit`'s JSON, and the `Result` of the fit that it saves."""
    path = scratch / f"{name}.fit"
    yield from of_json(f"{name} JSON", printed("fit", *arguments, f"--save={path}"))
    result, panel = curvework.load(path), curvework.open_panel(arguments[1])
    yield from of_members("Result", result)
    yield from of_members(f"{name} model", result.model, MODEL_MEMBERS)
    if hasattr(result.model, "cascade"):
        yield from of_members(f"{name} model.cascade", result.model.cascade)
    yield from (f"{name} figure {figure}" for figure in result.figures())
    yield from of_tables(name, result.tables | outputs(result, panel))


def outputs(result, panel, **intervals):
    """The tables that a fit's documented methods give."""
    tables = {"apply": result.apply(panel), "forecast": result.forecast(panel, [1, 2], **intervals)}
    if hasattr(result.model, "options"):
        terms = {"exercise": "2025-12-10", "expiry": "2026-12-14", "rate": 0.03}
        tables["curve"] = result.model.curve(panel, ["2025-06-30", "2026-12-14"])
        tables["options"] = result.model.options(panel, [60, 80], **terms)
    return tables


def of_run(summary, client):
    """A run's JSON, its `Run`, and the names under which MLflow has it."""
    run = curvework.load_run(summary["run_id"])
    name = run.record.job
    yield from of_json(f"{name} JSON", summary)
    yield from of_members("Run", run)
    yield from of_json(f"{name} record", run.record.model_dump(mode="json"))
    yield from of_tables(name, run.all_tables())
    parent = client.get_run(summary["mlflow_run_id"])
    experiment = parent.info.experiment_id
    yield f"{name} is in the experiment {client.get_experiment(experiment).name}"
    yield from (f"{name} logs {file.path}" for file in client.list_artifacts(parent.info.run_id))
    for logged in client.search_runs([experiment], f"tags.`curvework.run` = '{run.record.id}'"):
        for kind in ("params", "metrics", "tags"):
            keys = getattr(logged.data, kind)
            yield from (f"{name} logs {logged.info.run_name}: {kind} {key}" for key in keys)


def of_listings(panels, job):
    """The JSON of the commands that compute no model."""
    commands = [
        ("panels",),
        ("runs",),
        ("jobs",),
        ("compare", job, "--everything"),
        ("report", job),
        *(("describe", name) for name in panels),
        *(("import", f"incoming/{name}.csv", "--name=new", "--dry-run") for name in panels),
    ]
    for command in commands:
        yield from of_json(f"{' '.join(command[:2])} JSON", printed(*command))
