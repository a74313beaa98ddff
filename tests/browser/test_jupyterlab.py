import json
import sys

import nbformat

from tests.browser.driving import Screen, running


def test_a_slider_updates_a_plot_in_jupyterlab(browser, tmp_path):
    cell = nbformat.v4.new_code_cell("import explorer as ex\nex.BinaryLesson()")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "try.ipynb")
    settings = tmp_path / "settings" / "@jupyterlab" / "apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text(json.dumps({"fetchNews": "false"}))
    command = [
        *(sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"),
        "--IdentityProvider.token=test",
        "--LabApp.extension_manager=readonly",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    ]
    folders = {"JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "workspaces"}
    with running(command, tmp_path, **{k: str(tmp_path / v) for k, v in folders.items()}) as lab:
        screen = Screen(browser, height=1100)
        page = screen.page
        page.goto(f"http://localhost:{lab.port}/lab/tree/try.ipynb?token=test")
        page.get_by_text("| Idle").wait_for()
        page.locator(".jp-Cell .cm-content").first.click()
        page.keyboard.press("Control+Enter")
        page.get_by_text(
            "(moment selection)"
        ).first.wait_for()  # background work reaches a notebook too
        screen.settle()
        assert screen.changes(lambda: page.get_by_role("slider").first.press("PageDown"))
        screen.settle()
        assert "true θ = (0.35, 0.6)" in screen.text("formula")
        assert [fault for fault in screen.faults if fault.startswith("request to")] == []
        page.close()
