import pytest

import milebound as mb
from milebound.studies.sources import file_grid, generated_or_read


def test_a_folder_gives_its_json_files_and_refuses_another_problem(tmp_path):
    with pytest.raises(mb.InputError, match=r"holds no \.json file"):
        file_grid(tmp_path)
    mb.write(mb.generate("help-me-buy"), tmp_path / "a.json")
    (tmp_path / "notes.txt").touch()
    assert file_grid(tmp_path) == file_grid(tmp_path / "a.json") == {"instance": ["a.json"]}
    with pytest.raises(mb.InputError, match=r"a\.json: is a help-me-buy instance, and this study needs a mixed-fleet"):
        generated_or_read("mixed-fleet", None, {"instance": "a.json"}, 0, tmp_path)
