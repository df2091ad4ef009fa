"""The services of docker-compose.yml as local processes: the same commands on free ports."""

import os
import re
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from flows.servers.processes import free_port
from tests.support import BIN, ROOT, background, environment, eventually

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def postgres_programs():
    on_path = shutil.which("initdb")
    found = [Path(on_path)] if on_path else sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    return found[-1].resolve().parent if found else None


class LocalStack(ExitStack):
    def __init__(self, folder, variables):
        super().__init__()
        self.folder, self.variables, self.processes = folder, variables, {}
        self.ports = {p: free_port() for p in (4200, 5000, 5432, 8786, 8787, 8788)}

    def local(self, text):
        """`text` with this machine's ports, hosts and folders, and its variables filled in."""
        ports = "|".join(map(str, self.ports))
        text = re.sub(rf"\b({ports})\b", lambda port: str(self.ports[int(port[0])]), str(text))
        text = re.sub(rf"\b({'|'.join(SERVICES)})(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(r"(^|=)/(artifacts|workspace|home|config)", rf"\1{self.folder}/\2", text)
        variable = r"\$\{(\w+)(?::-([^}]*))?[^}]*}"
        return re.sub(variable, lambda found: self.variables.get(found[1], found[2] or ""), text)

    def settings(self, name):
        declared = {key: self.local(text) for key, text in SERVICES[name]["environment"].items()}
        own = {"PREFECT_HOME": str(self.folder / name)}
        return environment(self.folder / "workspace") | own | declared

    def start(self, *names):
        """Start these services, and wait until each passes its own health check."""
        for name in names:
            (self.folder / name).mkdir(exist_ok=True)
            self.processes[name] = self.enter_context(
                self._postgres() if name == "postgres" else self._service(name)
            )
        for name in names:
            eventually(lambda name=name: self._is_healthy(name), f"{name} is healthy", every=1)
        if "postgres" in names:
            self._create_databases()

    def logs(self):
        return "\n".join(path.read_text() for path in sorted(self.folder.glob("*.log")))

    def _service(self, name):
        program, *arguments = map(self.local, SERVICES[name]["command"])
        log, place = self.folder / f"{name}.log", self.folder / name
        return background([BIN / program, *arguments], log, env=self.settings(name), cwd=place)

    def _is_healthy(self, name):
        assert self.processes[name].poll() is None, self.logs()
        program, *arguments = map(self.local, SERVICES[name]["healthcheck"]["test"][1:])
        folder = postgres_programs() if name == "postgres" else BIN
        check = subprocess.run(
            [folder / program, *arguments], env=self.settings(name), capture_output=True
        )
        return check.returncode == 0

    @contextmanager
    def _postgres(self):
        """What the image's entry point does. PostgreSQL refuses to run as root."""
        programs, settings = postgres_programs(), self.settings("postgres")
        user = "postgres" if os.geteuid() == 0 else None
        with tempfile.TemporaryDirectory() as home:
            Path(home, "password").write_text(settings["POSTGRES_PASSWORD"])
            if user:
                shutil.chown(home, user)
            create = ["-D", "data", "-U", settings["POSTGRES_USER"], "--pwfile", "password"]
            subprocess.run(
                [programs / "initdb", *create, "-A", "scram-sha-256", "-E", "UTF8", "--no-sync"],
                cwd=home,
                user=user,
                check=True,
                capture_output=True,
            )
            listen = ["-h", "127.0.0.1", "-p", self.local(5432), "-k", home]
            command, log = [programs / "postgres", "-D", "data", *listen], self.folder / "db.log"
            with background(command, log, cwd=home, user=user) as process:
                yield process

    def _create_databases(self):
        settings = self.settings("postgres")
        address = self.local(f"postgresql://{settings['POSTGRES_USER']}@postgres:5432/postgres")
        subprocess.run(
            [postgres_programs() / "psql", "-f", ROOT / "deploy" / "databases.sql", address],
            env=settings | {"PGPASSWORD": settings["POSTGRES_PASSWORD"]},
            check=True,
            capture_output=True,
        )
