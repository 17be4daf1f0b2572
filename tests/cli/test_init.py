import pytest

from federated_schema.loader import load_config


@pytest.fixture(autouse=True)
def empty_directory(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_source_becomes_an_endpoint_and_the_next_command_follows(cli, tmp_path):
    files = ["no.ttl", "Zürich: #1 ${x}.nt.gz", "sub/no.ttl", "evidence.ttl"]
    (tmp_path / "sub").mkdir()
    for name in files:
        (tmp_path / name).touch()
    done = cli("init", *files, "https://query.atlas.example/sparql", "http://127.0.0.1:1/books/query", "no.ttl")
    assert (done.code, done.out.splitlines()[-1].strip()) == (0, "mediator discover")
    endpoints = load_config("endpoints.yaml").endpoints
    assert list(endpoints) == ["no", "zurich-1-x", "no-2", "evidence-2", "atlas", "books"]
    assert [path for endpoint in endpoints.values() for path in endpoint.files] == [tmp_path / name for name in files]
    assert endpoints["books"].url == "http://127.0.0.1:1/books/query"


def test_paths_are_written_relative_to_the_configuration(cli, tmp_path):
    (tmp_path / "a.ttl").touch()
    assert "--config conf/x.yaml" in cli("init", "a.ttl", "--config", "conf/x.yaml").out
    assert '"../a.ttl"' in (tmp_path / "conf" / "x.yaml").read_text()


def test_the_commented_schema_is_valid(cli, tmp_path):
    cli("init", "http://127.0.0.1:1/one", "http://127.0.0.1:1/two")
    head, marker, example = (tmp_path / "endpoints.yaml").read_text().partition("# prefixes:")
    (tmp_path / "endpoints.yaml").write_text(head + ("\n" + marker + example).replace("\n# ", "\n"))
    schema = load_config("endpoints.yaml").schema
    assert (len(schema.matches), len(schema.instance_matches), schema.linksets[0].target.endpoint) == (1, 1, "two")


def test_secrets_go_to_the_environment(cli, tmp_path, monkeypatch):
    done = cli("init", "https://ann:s3cret@127.0.0.1:1/books?apikey=s3cret&x=1")
    assert "s3cret" not in done.out + (tmp_path / "endpoints.yaml").read_text()
    for variable in ("BOOKS_PASSWORD", "BOOKS_APIKEY"):
        assert variable in done.out
        monkeypatch.setenv(variable, "given")
    books = load_config("endpoints.yaml").endpoints["books"]
    assert (books.url, books.auth.user) == ("https://127.0.0.1:1/books?apikey=given&x=1", "ann")


def test_an_existing_file_is_never_overwritten(cli, tmp_path):
    (tmp_path / "endpoints.yaml").write_text("mine")
    done = cli("init", "http://127.0.0.1:1/")
    assert (done.code, (tmp_path / "endpoints.yaml").read_text()) == (2, "mine")
    assert "exists" in done.err


@pytest.mark.parametrize(("source", "cause"), [("absent.ttl", "not a file"), (".", "directory"), ("ftp://x/", "URL")])
def test_a_bad_source_writes_nothing(cli, tmp_path, source, cause):
    done = cli("init", source)
    assert (done.code, list(tmp_path.iterdir())) == (2, [])
    assert cause in done.err
