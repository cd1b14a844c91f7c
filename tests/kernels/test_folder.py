"""An entry comes back exactly as it was written, or not at all."""

import errno
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from wgof_nb.kernels import folder as store
from wgof_nb.kernels.folder import read_entry, write_entry

resource = pytest.importorskip("resource", reason="these tests use Unix permissions and limits")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WGOF_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "compiled"


@pytest.fixture
def entry(folder):
    write_entry("key", b"content")
    assert read_entry("key") == b"content"
    (path,) = folder.iterdir()
    return path


def test_entries_are_private_whatever_the_umask(folder):
    before = os.umask(0)
    try:
        write_entry("key", b"content")
    finally:
        os.umask(before)
    assert [path.stat().st_mode & 0o777 for path in (folder, *folder.iterdir())] == [0o700, 0o600]


def test_every_truncation_and_every_flipped_byte_is_a_miss(entry):
    whole = entry.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            entry.write_bytes(damaged)
            assert read_entry("key") is None
    write_entry("key", b"content")
    assert read_entry("key") == b"content"


def test_an_entry_under_another_name_is_a_miss(folder, entry):
    write_entry("other", b"other content")
    (other,) = set(folder.iterdir()) - {entry}
    other.replace(entry)
    assert read_entry("key") is None


@pytest.mark.parametrize("bit", [0o020, 0o002], ids=["group", "anyone"])
def test_what_others_can_write_is_not_used(folder, entry, bit):
    entry.chmod(0o600 | bit)
    assert read_entry("key") is None
    entry.chmod(0o600)
    folder.chmod(0o700 | bit)
    assert read_entry("key") is None
    write_entry("other", b"content")
    assert list(folder.iterdir()) == [entry]


def test_what_another_user_owns_is_not_used(folder, entry, monkeypatch):
    monkeypatch.setattr(os, "geteuid", lambda: entry.stat().st_uid + 1)
    assert read_entry("key") is None
    write_entry("other", b"content")
    assert list(folder.iterdir()) == [entry]


def test_a_read_only_cache_still_serves(entry, monkeypatch):
    def refuse(*arguments, **options):  # permissions would not stop root
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(os, "utime", refuse)
    monkeypatch.setattr(tempfile, "mkstemp", refuse)
    write_entry("key", b"new content")
    assert read_entry("key") == b"content"


def test_a_full_disk_leaves_nothing_half_written(folder, entry):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        write_entry("key", bytes(2000))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(folder.iterdir()) == [entry]
    assert read_entry("key") == b"content"


def test_a_file_in_the_place_of_the_folder(folder):
    folder.parent.write_text("mine")
    write_entry("key", b"content")
    assert read_entry("key") is None
    assert folder.parent.read_text() == "mine"


def test_off(tmp_path, monkeypatch):
    monkeypatch.setenv("WGOF_CACHE_DIR", "off")
    write_entry("key", b"content")
    assert read_entry("key") is None
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="each system has its own place")
def test_the_default_place(tmp_path, monkeypatch):
    monkeypatch.delenv("WGOF_CACHE_DIR")
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    write_entry("key", b"content")
    assert len(list((tmp_path / ".cache/wgof_nb/compiled").iterdir())) == 1


@pytest.mark.parametrize("named", ["", "~/cache"])
def test_a_user_without_a_home(tmp_path, monkeypatch, named):
    def unknown(user):
        raise KeyError(user)

    monkeypatch.setenv("WGOF_CACHE_DIR", named)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    monkeypatch.delenv("HOME", raising=False)
    monkeypatch.setattr("pwd.getpwuid", unknown)
    write_entry("key", b"content")
    assert read_entry("key") is None
    assert not list(tmp_path.iterdir())


def test_the_least_recently_used_go_first_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(store, "_MOST_BYTES", 3500)
    for time, key in enumerate("abc"):
        write_entry(key, bytes(1000))
        os.utime(folder / store._name(key), (time, time))
    (folder / "notes.txt").write_bytes(bytes(5000))
    read_entry("a")
    write_entry("d", bytes(1000))
    assert [key for key in "abcd" if read_entry(key)] == ["a", "c", "d"]
    assert (folder / "notes.txt").exists()


def test_a_reader_never_meets_a_half_written_entry(folder):
    """The store holds no lock, so threads race here just as processes do."""
    contents = [bytes([number]) * 200_000 for number in range(4)]

    def write_and_read(content):
        write_entry("key", content)
        return read_entry("key") in contents

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(write_and_read, contents * 25))
    assert len(list(folder.iterdir())) == 1
