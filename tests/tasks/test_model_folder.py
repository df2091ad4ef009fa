import yaml
from mlflow.models import Model, ModelSignature
from mlflow.pyfunc import save_model
from mlflow.types import ParamSchema, ParamSpec

from tasks.tracking.model_folder import BUNDLE, LOADER, describe


def contents(folder):
    files = {
        path.name: yaml.safe_load(path.read_text()) for path in folder.glob("*") if path.is_file()
    }
    del files["MLmodel"]["model_uuid"], files["MLmodel"]["utc_time_created"]
    files["MLmodel"]["flavors"]["python_function"].pop("code", None)
    return files


def test_the_folder_is_the_one_that_mlflow_would_save(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    (ours / BUNDLE).mkdir(parents=True)
    (ours / BUNDLE / "model.json").write_text("{}")
    describe(ours, "1.0+abc")
    params = ParamSchema([ParamSpec("model", "string", ""), ParamSpec("output", "string", "")])
    save_model(
        str(theirs),
        loader_module=LOADER,
        data_path=str(ours / BUNDLE),
        mlflow_model=Model(signature=ModelSignature(params=params)),
        pip_requirements=[],
        metadata={"curvework": "1.0+abc"},
    )
    assert contents(ours) == contents(theirs)
    assert len(contents(ours)) == 4
