import pytest

from mcdit.core.errors import InputError
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers import delimited


def rows_of(tree):
    columns = (tree.w, tree.u, tree.c, tree.r)
    return sorted(
        (tree.parent_name(edge), tree.names[edge], *(column[edge].item() for column in columns))
        for edge in range(len(tree))
    )


class Files:
    """Saves text or bytes in a scratch folder, and reads it back."""

    rows = staticmethod(rows_of)

    def __init__(self, folder):
        self.folder = folder

    def save(self, content, name="tree.csv"):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def instances(self, content, name="tree.csv", **options):
        return list(
            read_instances([self.save(content, name)], ReadOptions(**options), complete=False)
        )

    def graph(self, content, name="tree.csv", **options):
        (instance,) = self.instances(content, name, **options)
        return instance.tree

    def edges(self, content, name="tree.csv", **options):
        (instance,) = self.instances(content, name, **options)
        return rows_of(instance.tree)

    def fault(self, content, name="tree.csv", **options):
        with pytest.raises(InputError) as caught:
            self.instances(content, name, **options)
        assert name in str(caught.value)
        return str(caught.value)


@pytest.fixture
def files(tmp_path):
    return Files(tmp_path)


@pytest.fixture(params=["rows", "bulk"])
def either_reader(request, monkeypatch):
    """CSV goes through the row reader, and then through the bulk reader."""
    if request.param == "bulk":
        monkeypatch.setattr(delimited, "BULK", 0)


@pytest.fixture
def fork():
    return [("a", "x", 1, 4, 1, 1), ("a", "y", 6, 13, 1, 1), ("s", "a", 2.5, 4, 1, 1)]
