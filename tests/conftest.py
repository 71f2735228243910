import pytest
from hypothesis import HealthCheck, settings

from homsym.cli.main import main

settings.register_profile(
    "homsym",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("homsym")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder: status, out, err = command("run", "single-interface")."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOMSYM_DEBUG", "1")

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return run
