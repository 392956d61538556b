"""The process that compiles beside this one."""

import sys

from milebound.runtime import second_compiler


def test_it_finds_our_modules_though_the_path_holds_more_than_strings(tmp_path, monkeypatch):
    done = tmp_path / "done"
    (tmp_path / "stand_in_kernels.py").write_text(f"def compile_them():\n    open({str(done)!r}, 'w').close()\n")
    monkeypatch.setattr(sys, "path", [str(tmp_path), *sys.path, tmp_path / "appended as a Path"])
    monkeypatch.setattr(second_compiler, "usable_cores", lambda: 2)

    def compile_them():
        """Only its name is passed on."""

    compile_them.__module__, compile_them.__qualname__ = "stand_in_kernels", "compile_them"
    second = second_compiler.SecondCompiler()
    try:
        second.start([compile_them])
        second.wait()
    finally:
        second.stop()
    assert done.exists()
