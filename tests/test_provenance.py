"""Code counts by what it does, through every import within the package."""

import pytest

from eegtransfer import provenance

FILES = {
    "script.py": '"""Mine."""\nimport pkg.a\n\ndef f():\n    """Doubles."""\n    return 2\n',
    "pkg/__init__.py": "",
    "pkg/a.py": "def late():\n    from pkg.b import x",
    "pkg/b.py": "from . import c",
    "pkg/c.py": "try:\n    pass\nexcept ImportError:\n    from .inner.d import y",
    "pkg/inner/__init__.py": "",
    "pkg/inner/d.py": "from ..e import z",
    "pkg/e.py": "",
    "pkg/e.npz": "the arrays of e.py",
}


@pytest.fixture
def hash_of(tmp_path_factory, monkeypatch):
    def with_changes(changes):
        folder = tmp_path_factory.mktemp("code")
        for name, code in (FILES | changes).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(code)
        monkeypatch.setattr(provenance, "PACKAGE", folder / "pkg")
        return provenance.code_fingerprint([folder / "script.py"])

    return with_changes


@pytest.mark.parametrize("name", FILES)
def test_an_edit_behind_any_import_counts(name, hash_of):
    assert hash_of({}) != hash_of({name: f"{FILES[name]}\nx = 1"})


def test_comments_docstrings_layout_place_and_unused_files_do_not_count(hash_of):
    reworded = "import pkg.a  # why\ndef f():\n\n    'Twice.'\n    return (\n        2\n    )"
    assert hash_of({}) == hash_of({"script.py": reworded, "pkg/unused.py": "x = 1"})


def test_the_same_words_in_another_structure_count(hash_of):
    codes = [
        *("x = f(a, g(b))", "x = f(g(a), b)", "x = f(a, g, b)", "x = (a + b) * c", "x = a + b * c"),
        *("x = 1", "x = 1.0", "x = True", "x = '1'", "x = 'a'", "x = a", "x = [a]", "x = (a,)"),
        *("if a:\n  b\n  c", "if a:\n  b\nc", "if a:\n  b\nelse:\n  c", "x[a:]", "x[:a]"),
    ]
    assert len({hash_of({"script.py": code}) for code in codes}) == len(codes)
