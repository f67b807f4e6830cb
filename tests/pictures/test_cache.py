import os

from anomalyhunter.pictures.cache import DiskCache


def test_cache_never_outgrows_its_limit(tmp_path):
    cache = DiskCache(tmp_path, limit=1000)
    for number in range(30):
        cache.put(f"picture {number}", bytes(90))
        assert 0 < sum(path.stat().st_size for path in tmp_path.iterdir()) <= 1000
    cache.clear()
    assert not list(tmp_path.iterdir())


def test_least_recently_used_picture_goes_first(tmp_path):
    cache = DiskCache(tmp_path, limit=280)
    cache.put("used", b"u" * 100)
    cache.put("unused", bytes(100))
    for path in tmp_path.iterdir():
        os.utime(path, (0, 0))
    cache.get("used")
    cache.put("new", bytes(100))
    assert (cache.get("used"), cache.get("unused")) == (b"u" * 100, None)


def test_cache_that_cannot_be_written_is_empty(tmp_path):
    (tmp_path / "file").touch()
    cache = DiskCache(tmp_path / "file" / "pictures")
    cache.put("picture", b"bytes")
    assert cache.get("picture") is None
