"""Every request goes to the test's own server on the loopback address."""

import errno
import hashlib
import io
import shutil
import socket
import ssl
import subprocess
import time
import zipfile
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from types import SimpleNamespace

import pytest
from support.server import serving

from eegtransfer import InputError
from eegtransfer.datasets import download
from eegtransfer.datasets import http_client as transfer
from eegtransfer.datasets.catalogue import CATALOGUE, RemoteFile
from eegtransfer.datasets.readers import moabb_sets

PIECE = 2**16
BODY = hashlib.shake_128().digest(16 * PIECE)
CHECKSUMS = {"a.mat": hashlib.sha256(BODY).hexdigest()}
GOOD = (200, BODY, {})
HALF = (200, BODY[: 8 * PIECE], {"Content-Length": len(BODY)})
BUSY = (503, b"", {})


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The seconds that the downloader waits, on a clock that only those waits move."""
    waited = []
    clock = SimpleNamespace(sleep=waited.append, monotonic=lambda: sum(waited))
    monkeypatch.setattr(transfer, "time", clock)
    return waited


def in_ranges(starts, most=None):
    """An answer that honours Range, notes where it began, and is cut after `most` bytes."""

    def answer(headers):
        starts.append(int(headers.get("Range", "bytes=0-")[6:-1]))
        rest = BODY[starts[-1] :]
        if not rest:
            return 416, b"", {}
        return 206 if starts[-1] else 200, rest[:most], {"Content-Length": len(rest)}

    return answer


def obtain(folder, answers, checksums=CHECKSUMS):
    with serving({"/a.mat": answers, "/moved": [GOOD]}) as (address, asked):
        return download.obtain([RemoteFile("a.mat", f"{address}/a.mat")], folder, checksums), asked


def stored(folder):
    return [path.read_bytes() for path in folder.iterdir() if path.name != transfer.LOCK_NAME]


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in members:
            archive.writestr(name, BODY)
    return buffer.getvalue()


SUCCESSES = {
    "plain": [GOOD],
    "redirect": [(302, b"", {"Location": "/moved"})],
    "503 then success": [BUSY, GOOD],
    "cut, and Range is ignored": [HALF, GOOD],
    "cut, with no length stated": [(200, HALF[1], {"Content-Length": None}), GOOD],
    "cut, and the wrong range follows": [HALF, (206, BODY, {}), GOOD],
    "Retry-After is nonsense": [(429, b"", {"Retry-After": "soon"}), GOOD],
}


@pytest.mark.parametrize("case", SUCCESSES)
def test_a_download_succeeds(case, tmp_path):
    files, _ = obtain(tmp_path, SUCCESSES[case])
    assert stored(tmp_path) == [BODY]
    assert files["a.mat"]["verified"]


@pytest.mark.parametrize(
    ("answer", "checksums", "message"),
    [
        ((401, b"", {}), CHECKSUMS, "asks for a login"),
        ((403, b"", {}), CHECKSUMS, "asks for a login"),
        ((404, b"", {}), CHECKSUMS, "gave HTTP 404"),
        ((503, b"", {"Retry-After": 7200}), CHECKSUMS, "a wait of 120 minutes"),
        ((302, b"", {"Location": "/a.mat"}), CHECKSUMS, "leads to no file"),
        ((200, b"<html>Please register</html>", {}), {}, "is a web page"),
        ((200, BODY + b"!", {}), CHECKSUMS, "wrong checksum"),
        ((200, b"", {"Content-Length": 10**18}), CHECKSUMS, "MB left. Make room"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_lasting_fault_is_explained_at_once_and_leaves_no_file(
    answer, checksums, message, tmp_path, pauses
):
    with pytest.raises(InputError, match=message):
        obtain(tmp_path, [answer], checksums)
    assert not stored(tmp_path) and not pauses


def test_a_passing_fault_is_retried_for_minutes(tmp_path, pauses):
    with pytest.raises(InputError, match="gave HTTP 503"):
        obtain(tmp_path, [BUSY])
    assert 180 < sum(pauses) < 600


def test_retry_after_is_obeyed_in_seconds_and_as_a_date(tmp_path, pauses):
    waits = (90, formatdate(time.time() + 200, usegmt=True))
    obtain(tmp_path, [*((429, b"", {"Retry-After": wait}) for wait in waits), GOOD])
    assert pauses == [90, pytest.approx(200, abs=30)]


def test_a_transfer_resumes_for_as_long_as_it_advances(tmp_path, monkeypatch):
    monkeypatch.setattr(transfer, "PATIENCE", 3)
    starts = []
    obtain(tmp_path, [in_ranges(starts, most=PIECE)])
    assert starts == list(range(0, len(BODY), PIECE))
    assert (tmp_path / "a.mat").read_bytes() == BODY


def test_the_next_run_resumes_a_cut_transfer(tmp_path):
    with pytest.raises(InputError, match="could not be fetched whole"):
        obtain(tmp_path, [HALF])
    assert not (tmp_path / "a.mat").exists()
    starts = []
    obtain(tmp_path, [in_ranges(starts)])
    assert starts == [len(HALF[1])]
    assert stored(tmp_path) == [BODY]


@pytest.mark.parametrize(
    ("left", "expected"),
    [(BODY, [len(BODY)]), (b"stale", [5, 0]), (BODY + b"!", [len(BODY) + 1, 0])],
    ids=["whole", "stale", "too long"],
)
def test_what_an_earlier_run_left_is_checked(left, expected, tmp_path):
    (tmp_path / ".a.mat.part").write_bytes(left)
    starts = []
    obtain(tmp_path, [in_ranges(starts)])
    assert starts == expected and (tmp_path / "a.mat").read_bytes() == BODY


def test_two_jobs_that_want_one_file_fetch_it_once(tmp_path):
    def slowly(_):
        time.sleep(0.2)
        return GOOD

    with serving({"/a.mat": [slowly]}) as (address, asked), ThreadPoolExecutor() as pool:
        sources = [RemoteFile("a.mat", f"{address}/a.mat")]
        list(pool.map(lambda _: download.obtain(sources, tmp_path, CHECKSUMS), range(2)))
    assert len(asked) == 1 and stored(tmp_path) == [BODY]


@pytest.mark.parametrize("first", [BUSY, HALF, (404, b"", {}), (200, b"other", {})], ids=range(4))
def test_the_next_host_is_tried_without_a_wait(first, tmp_path, pauses):
    with serving({"/first": [first], "/second": [in_ranges([])]}) as (address, asked):
        source = RemoteFile("a.mat", f"{address}/first", other_url=f"{address}/second")
        download.obtain([source], tmp_path, CHECKSUMS)
    assert asked == ["/first", "/second"] and not pauses
    assert (tmp_path / "a.mat").read_bytes() == BODY


def test_a_mirror_replaces_every_other_host():
    [source] = CATALOGUE["bciiv2a_bnci"].files(["A01"], ["T"])
    checksum = download.known_checksums("bciiv2a_bnci")["A01T.mat"]
    _, bnci, nemar = download.addresses(source, checksum, None)
    assert bnci == "https://bnci-horizon-2020.eu/database/data-sets/001-2014/A01T.mat"
    assert nemar.endswith(f"/nm000139/objects/SHA256E-s42806453--{checksum}.mat")
    assert download.addresses(source, checksum, "http://lab/2a/") == ["http://lab/2a/A01T.mat"]


def test_a_host_that_never_answers_is_given_up_in_seconds(tmp_path, pauses):
    with socket.socket() as deaf, pytest.raises(InputError, match="could not be reached"):
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}/a.mat"
        download.obtain([RemoteFile("a.mat", url)], tmp_path, CHECKSUMS)
    assert 0 < sum(pauses) < 10


def test_progress_shows_as_plain_lines(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(transfer, "PROGRESS_EVERY", 0)
    obtain(tmp_path, [GOOD])
    assert "\na.mat: 0.5 of 1.0 MB\n" in capsys.readouterr().err


def test_a_disk_that_fills_up_is_named(tmp_path, monkeypatch):
    def fill(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "all.zip").write_bytes(zipped(["a.mat"]))
    monkeypatch.setattr(shutil, "copyfileobj", fill)
    with pytest.raises(InputError, match=r"a\.mat could not be stored.*No space left"):
        download.obtain([RemoteFile("a.mat", None, "all.zip")], tmp_path, {})
    assert [path.name for path in tmp_path.iterdir()] == ["all.zip"]


@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl to make a certificate")
def test_a_dropped_handshake_is_retried_and_an_unknown_certificate_is_not(
    tmp_path, monkeypatch, pauses
):
    pem = tmp_path / "server.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test".split()
    request += ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", pem, "-out", pem]
    subprocess.run(request, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    with serving({"/a.mat": [GOOD]}, context) as (address, asked):
        with pytest.raises(InputError, match="certificate"):
            download.obtain([RemoteFile("a.mat", f"{address}/a.mat")], tmp_path, CHECKSUMS)
        assert not asked and not pauses
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(pem))
    with serving({"/a.mat": [GOOD]}, context, dropped_connections=6) as (address, _):
        download.obtain([RemoteFile("a.mat", f"{address}/a.mat")], tmp_path, CHECKSUMS)
    assert len(pauses) == 6


def test_a_file_placed_by_hand_is_used_and_a_wrong_one_is_kept(tmp_path):
    (tmp_path / "a.mat").write_bytes(BODY)
    assert obtain(tmp_path, [GOOD])[1] == []
    (tmp_path / "a.mat").write_bytes(b"mine")
    with pytest.raises(InputError, match=r"wrong checksum.*left as it is"):
        obtain(tmp_path, [GOOD])
    assert (tmp_path / "a.mat").read_bytes() == b"mine"


def test_an_archive_is_fetched_once_and_a_member_placed_by_hand_is_kept_but_not_vouched_for(
    tmp_path,
):
    content = zipped(["100Hz/a.mat", "b.mat", "unwanted.mat"])
    (tmp_path / "b.mat").write_bytes(b"mine")
    with serving({"/all.zip": [(200, content, {})]}) as (address, asked):
        sources = [RemoteFile(name, f"{address}/all.zip", "all.zip") for name in ("a.mat", "b.mat")]
        files = download.obtain(sources, tmp_path, {"all.zip": hashlib.sha256(content).hexdigest()})
    assert asked == ["/all.zip"]
    assert [file["verified"] for file in files.values()] == [True, False]
    assert {p.name: p.read_bytes() for p in tmp_path.glob("*.mat")} == {
        "a.mat": BODY,
        "b.mat": b"mine",
    }


def test_a_member_that_would_land_outside_is_never_written(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/all.zip").write_bytes(zipped(["../a.mat"]))
    with pytest.raises(InputError, match="outside its folder"):
        download.obtain([RemoteFile("a.mat", None, "all.zip")], tmp_path / "data", {})
    assert not list(tmp_path.rglob("*.mat"))


def test_a_failure_says_what_to_fetch_and_where_to_put_it(tmp_path):
    source = CATALOGUE["bciiv2a"].signals[0].of("A01", "T")
    answers = {"/BCICIV_2a_gdf.zip": [(401, b"", {})]}
    with serving(answers) as (address, _), pytest.raises(InputError) as failure:
        download.fetch_dataset("bciiv2a", tmp_path, ["A01"], ["T"], address)
    assert f"save {source.url} as {tmp_path}/BCICIV_2a_gdf.zip" in str(failure.value)
    assert "competition/iv/#download" in str(failure.value)


@pytest.mark.parametrize("name", sorted(set(CATALOGUE) - {"nips2001"}))
def test_every_download_has_a_checksum_and_secure_addresses(name):
    entry, checksums = CATALOGUE[name], download.known_checksums(name)
    for source in entry.files(entry.subjects, entry.sessions):
        checksum = checksums[source.delivered]
        assert len(checksum) == 64
        assert all(url.startswith("https://") for url in download.addresses(source, checksum, None))


def test_fetching_a_moabb_set_gives_its_sizes_or_names_the_subject_that_failed(monkeypatch):
    fake = pytest.importorskip("moabb.datasets.fake")
    arguments = {"n_sessions": 1, "n_runs": 2, "duration": 128}
    # Two runs of 128 s at 128 Hz, with three channels and the stimulus, as float64
    assert moabb_sets.fetch_subjects("FakeDataset", arguments, ["2"]) == {"2": 1}

    def offline(*_):
        raise RuntimeError("no route")

    monkeypatch.setattr(fake.FakeDataset, "_get_single_subject_data", offline)
    with pytest.raises(InputError, match=r"subject 2 \(RuntimeError: no route\)"):
        moabb_sets.fetch_subjects("FakeDataset", arguments, ["2"])
