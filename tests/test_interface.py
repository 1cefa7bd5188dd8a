import subprocess
import sys

import cloudwater
import retrieval


def test_both_packages_give_the_same_three():
    for name in ("retrieve_day", "open_instrument", "InputError"):
        assert getattr(cloudwater, name) is getattr(retrieval, name)
        assert name in dir(cloudwater)
    assert {"open_products", "plot_day"} < set(dir(cloudwater))
    assert not hasattr(cloudwater, "retrieve_days")


def test_importing_loads_no_science(tmp_path):
    code = "import cloudwater, sys; print(sorted({'numpy', 'prefect'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"[]"
