import pytest
from run_cases import write_run_file


@pytest.fixture
def run_file(tmp_path):
    return write_run_file(tmp_path)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"
