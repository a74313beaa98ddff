import pkgutil
import subprocess
import sys
from importlib.metadata import packages_distributions

import pytest

import explorer as ex


@pytest.mark.parametrize("name", ex.__all__)
def test_every_public_name_is_on_the_api_page(name, request):
    assert f"`{name}`" in (request.config.rootpath / "docs/api.md").read_text(encoding="utf-8")


def test_importing_the_package_loads_none_of_its_parts():
    program = "import sys, explorer; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], encoding="utf-8").split()
    assert [name for name in loaded if name.startswith(("explorer", "numpy"))] == ["explorer"]


def test_the_names_on_offer_are_the_public_ones():
    assert dir(ex) == sorted(ex.__all__)
    with pytest.raises(AttributeError, match="confidence_regoin"):
        _ = ex.confidence_regoin


def test_inference_loads_no_plotting_library():
    program = """
import sys, explorer as ex
model = ex.BinaryExperiment()
print(ex.confidence_region(model, ex.simulate(model, (0.4, 0.6), 99)))
assert not {"panel", "holoviews", "bokeh"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Robust 95% confidence region" in done.stdout


def test_no_module_shadows_another_when_panel_puts_the_package_on_the_path():
    ours = {module.name for module in pkgutil.iter_modules(ex.__path__)} - {"__main__"}
    assert not ours & (set(sys.stdlib_module_names) | set(packages_distributions()))
