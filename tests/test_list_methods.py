import pytest

import milebound as mb


@pytest.mark.parametrize("given", ["routing", "", 0, {"problem": "routing"}])
def test_only_an_instance_narrows_the_list(given):
    with pytest.raises(mb.InputError, match=f"expected an instance, not {type(given).__name__}"):
        mb.list_methods(given)
