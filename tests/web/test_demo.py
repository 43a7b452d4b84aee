"""What `fedweb demo --web` refuses. from_wheel.py runs it whole."""

import pytest

from fedweb.demo.parties import open_demo
from fedweb.errors import InputError
from fedweb.site import bundle


@pytest.mark.parametrize("trustees", [1, 6])
def test_a_wrong_number_of_trustees_is_refused(trustees):
    with pytest.raises(InputError, match="2 to 5 trustees"), open_demo(None, 100, trustees, "20%"):
        pass


def test_a_build_that_fails_gives_npms_reason_and_leaves_nothing_in_the_cache(tmp_path, monkeypatch):
    (npm := tmp_path / "npm").write_text("#!/bin/sh\necho 'the registry is away' >&2\nexit 1\n")
    npm.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(bundle, "user_cache_path", lambda name: tmp_path / name)
    with pytest.raises(InputError, match="the registry is away"):
        bundle.built_scripts()
    assert list((tmp_path / "fedweb").iterdir()) == []
