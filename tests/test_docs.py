import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(("page", "output"), [("README.md", "rain"), ("docs/guide.md", "pesticide")])
def test_the_python_examples_run(page, output, tmp_path, monkeypatch):
    (tmp_path / "sample_gis").symlink_to(ROOT / "sample_gis")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)), {})
    assert (tmp_path / output / "exceedance.tif").exists()
