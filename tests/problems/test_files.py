import pytest

from ed_deap.problems import InputError
from ed_deap.problems.files import files_read, read_json, read_text, read_toml


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_toml_saved_on_windows_is_read(encoding, tmp_path):
    (file := tmp_path / "study.toml").write_bytes('label = "Süd"\r\ntrials = 3\r\n'.encode(encoding))
    assert read_toml(file) == {"label": "Süd", "trials": 3}


@pytest.mark.parametrize(("text", "encoding"), [("Блок Северный 1", "cp1251"), ("Größe – café", "cp1252")])
def test_a_legacy_code_page_keeps_its_letters(text, encoding, tmp_path):
    (file := tmp_path / "t.csv").write_bytes(text.encode(encoding))
    assert read_text(file) == text


@pytest.mark.parametrize(
    ("data", "read", "message"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", read_text, "binary file"),
        ("abc".encode("utf-16")[:-1], read_text, "UTF-16 text is damaged or cut off"),
        (b"a = ", read_toml, "not valid TOML"),
        (b'{"B": [1,', read_json, "not valid JSON"),
        (b"[" * 100_000, read_json, "not valid JSON"),
        (b"[" + b"1," * 10_000 + b"1]", read_json, "limit of 10,000"),
    ],
    ids=range(6),
)
def test_a_broken_file_is_named_with_the_cause(data, read, message, tmp_path):
    (file := tmp_path / "broken").write_bytes(data)
    with pytest.raises(InputError, match=f"broken: .*{message}"):
        read(file)


def test_a_file_past_the_size_limit_is_refused(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(50_000_001)
    with pytest.raises(InputError, match="limit of 50 MB"):
        read_text(tmp_path / "big")


def test_a_no_break_space_in_toml_is_a_space_outside_quotes(tmp_path):
    (tmp_path / "a.toml").write_text('name\u00a0=\u00a0"a\u00a0b"  # it\'s\nn =\u202f2', "utf-8")
    assert read_toml(tmp_path / "a.toml") == {"name": "a\u00a0b", "n": 2}


@pytest.mark.parametrize(
    "path", [r"C:\Users\me\units.csv", r"data\table.csv", r"C:\temp", "out\\", r"my\data"]
)
def test_a_windows_path_in_double_quotes_names_the_backslash(path, tmp_path):
    (tmp_path / "a.toml").write_text(f'title = "a\\tb \\"c\\" d:\\\\e"\nfile = "{path}"\n')
    with pytest.raises(InputError, match="line 2: .*backslash"):
        read_toml(tmp_path / "a.toml")
    (tmp_path / "a.toml").write_text(f"file = '{path}'")
    assert read_toml(tmp_path / "a.toml") == {"file": path}


def test_the_files_that_are_read_can_be_collected(tmp_path):
    for name in "ab":
        (tmp_path / name).write_text("1")
    with files_read() as paths:
        read_text(tmp_path / "a")
    read_text(tmp_path / "b")
    assert paths == {(tmp_path / "a").resolve()}
