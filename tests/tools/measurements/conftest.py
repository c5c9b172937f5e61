import pytest

from cascade import read_measurements


@pytest.fixture
def read(tmp_path):
    """Read texts, in which | ends a line and ¦ is a bar, as the files a.csv and b.csv."""

    def read(*texts, **options):
        paths = [tmp_path / name for name in ("a.csv", "b.csv")[: len(texts)]]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text.replace("|", "\n").replace("¦", "|") + "\n", "utf-8")
        return read_measurements(paths, **options)

    return read
