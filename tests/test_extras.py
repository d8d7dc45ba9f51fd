"""A missing optional package is one line that says what to install."""

import pkgutil
import subprocess
import sys

import pytest

import saiteki as sk
from saiteki.extras import require


def test_a_missing_package_is_named_with_its_extra(monkeypatch):
    assert require("json.decoder", "plot").__name__ == "json.decoder"
    monkeypatch.setitem(sys.modules, "absent", None)
    with pytest.raises(ImportError, match=r"^absent is not installed: .*pip install absent.*\[plot\].*$") as caught:
        require("absent.figures", "plot")
    assert isinstance(caught.value, sk.SaitekiError)


def test_a_broken_package_keeps_its_own_error(tmp_path, monkeypatch):
    (tmp_path / "broken.py").write_text("import its_absent_dependency")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ModuleNotFoundError, match="its_absent_dependency"):
        require("broken", "plot")


def test_any_module_can_be_the_first_import_and_none_hides_a_public_name():
    subprocess.run([sys.executable, "-c", "import saiteki.modeling.problem"], check=True)
    assert not {module.name for module in pkgutil.iter_modules(sk.__path__)} & set(sk.__all__)
