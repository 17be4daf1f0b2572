"""Real SPARQL servers on loopback. Each context manager loads RDF files, gives the query URL, and stops the server."""

import gzip
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import cycle, islice
from pathlib import Path

from tests.support.shared import ROOT

DEFAULT_GRAPH = "http://example.org/graph"
FUSEKI_JARS = ROOT / ".tools" / "fuseki" / "lib"

# Below the range from which systems pick. Each process starts at another place, so that runs can share a machine.
_PORTS = range(12_000, 32_000)
_next_ports = islice(cycle(_PORTS), os.getpid() * 211 % len(_PORTS), None)

_VIRTUOSO_INI = """
[Database]
DatabaseFile = virtuoso.db
ErrorLogFile = virtuoso.log
LockFile = virtuoso.lck
TransactionFile = virtuoso.trx
xa_persistent_file = virtuoso.pxa
TempStorage = TempDatabase
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = 127.0.0.1:{sql_port}
DisableUnixSocket = 1
CaseMode = 2
DirsAllowed = ., {directory}
NumberOfBuffers = 10000
MaxDirtyBuffers = 6000
[HTTPServer]
ServerPort = 127.0.0.1:{port}
ServerThreads = 10
MaxClientConnections = 10
MaxKeepAlives = 10
KeepAliveTimeout = 10
HTTPThreadSize = 280000
Charset = UTF-8
EnabledGzipContent = 1
[SPARQL]
ResultSetMaxRows = 10000
MaxQueryCostEstimationTime = {max_cost}
MaxQueryExecutionTime = 60
"""

_FUSEKI_CONFIG = """
PREFIX : <http://example.org/fuseki#>
PREFIX fuseki: <http://jena.apache.org/fuseki#>
PREFIX ja: <http://jena.hpl.hp.com/2005/11/Assembler#>
PREFIX text: <http://jena.apache.org/text#>
:service a fuseki:Service ; fuseki:name "data" ; fuseki:dataset {dataset} ;
    fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "sparql" ] ,
                    [ fuseki:operation fuseki:gsp-rw ; fuseki:name "load" ] .
:plain a ja:MemoryDataset .
"""

_FUSEKI_TEXT_CONFIG = """
:text a text:TextDataset ; text:dataset :plain ; text:index :lucene .
:lucene a text:TextIndexLucene ; text:directory "mem" ; text:storeValues {store_values} ; text:entityMap :map .
:map a text:EntityMap ; text:entityField "uri" ; text:defaultField "field0" ; text:langField "lang" ;
    text:map ( {fields} ) .
"""


def free_port() -> int:
    """A port that stays free until its server has started, however long that takes.

    One that the system picks, it may pick again meanwhile, for the next call or for any other socket.
    """
    for port in islice(_next_ports, len(_PORTS)):
        with socket.socket() as listener, suppress(OSError):
            listener.bind(("127.0.0.1", port))
            return port
    raise OSError(f"no port in {_PORTS} is free")


@contextmanager
def oxigraph_server(files: Sequence[Path], *flags: str) -> Iterator[str]:
    """`flags` go to `oxigraph serve-read-only`."""
    oxigraph = _program("oxigraph", "pip install oxigraph")
    with _scratch() as directory:
        store, port = directory / "store", free_port()
        _run([oxigraph, "load", "--location", store, "--file", *files], failure="Error")
        _run([oxigraph, "optimize", "--location", store])
        command = [oxigraph, "serve-read-only", "--location", store, "--bind", f"127.0.0.1:{port}", *flags]
        with _running(command, port, directory):
            yield f"http://127.0.0.1:{port}/query"


@contextmanager
def virtuoso_server(
    files: Sequence[Path] | Mapping[str, Sequence[Path]], *, text_index: bool = False, max_cost: int = 400
) -> Iterator[str]:
    """With its stock limits. The files go into DEFAULT_GRAPH, or into the graphs that a mapping names."""
    virtuoso, isql = (_program(name, "apt-get install virtuoso-opensource-7-bin") for name in ("virtuoso-t", "isql-vt"))
    with _scratch() as directory:
        port, sql_port = free_port(), free_port()
        settings = _VIRTUOSO_INI.format(port=port, sql_port=sql_port, directory=directory, max_cost=max_cost)
        (directory / "virtuoso.ini").write_text(settings)
        script = []
        for graph, paths in (files if isinstance(files, Mapping) else {DEFAULT_GRAPH: files}).items():
            for path in paths:
                copy = directory / f"{len(script)}.ttl"
                copy.write_bytes(_content(path))
                script.append(f"DB.DBA.TTLP(file_to_string_output('{copy}'), '', '{graph}', 255);")
        if text_index:
            script.append("DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();")
        with _running([virtuoso, "+foreground", "+configfile", "virtuoso.ini"], port, directory, "Server online"):
            _run([isql, f"127.0.0.1:{sql_port}", "dba", "dba", "exec=" + " ".join(script)], failure="*** Error")
            yield f"http://127.0.0.1:{port}/sparql"


@contextmanager
def fuseki_server(
    files: Sequence[Path], *, text_properties: Sequence[str] = (), store_values: bool = True
) -> Iterator[str]:
    """In memory, with a jena-text index over `text_properties` if there are any. Files are Turtle or N-Triples."""
    import httpx

    java = _program("java", "install Java 17")
    if not FUSEKI_JARS.is_dir():
        raise FileNotFoundError("Fuseki is missing: run .ci/install-fuseki")
    config = _FUSEKI_CONFIG.format(dataset=":text" if text_properties else ":plain")
    if text_properties:
        fields = " ".join(f'[ text:field "field{i}" ; text:predicate <{p}> ]' for i, p in enumerate(text_properties))
        config += _FUSEKI_TEXT_CONFIG.format(fields=fields, store_values=str(store_values).lower())
    with _scratch() as directory:
        (directory / "config.ttl").write_text(config)
        port = free_port()
        command = [java, "-Xmx1g", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp", FUSEKI_JARS / "*"]
        command += ["org.apache.jena.fuseki.main.cmds.FusekiMainCmd", "--localhost", f"--port={port}", "--quiet"]
        with _running([*command, "--config=config.ttl"], port, directory):
            base = f"http://127.0.0.1:{port}/data"
            with httpx.Client(headers={"Content-Type": "text/turtle"}, timeout=300, trust_env=False) as client:
                for path in files:
                    client.post(f"{base}/load?default", content=_content(path)).raise_for_status()
            yield f"{base}/sparql"


def _content(path: Path) -> bytes:
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def _program(name: str, remedy: str) -> str:
    found = shutil.which(name, path=Path(sys.executable).parent) or shutil.which(name)
    if not found:
        raise FileNotFoundError(f"{name} is missing: {remedy}")
    return found


def _run(command: Sequence[str | Path], failure: str | None = None) -> None:
    """Loaders report a bad file and still exit with 0, so `failure` is looked for in their output."""
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode or (failure and failure in done.stdout):
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout[-2000:]}")


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="sparql-server-") as directory:
        yield Path(directory)


@contextmanager
def _running(command: Sequence[str | Path], port: int, directory: Path, ready: str = "") -> Iterator[None]:
    log = directory / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(command, cwd=directory, stdin=subprocess.DEVNULL, stdout=output, stderr=output)
    try:
        ends_at = time.monotonic() + 180
        while not (ready in log.read_text(errors="replace") and _listens(port)):
            if process.poll() is not None or time.monotonic() > ends_at:
                raise RuntimeError(f"{command[0]} did not start:\n{log.read_text(errors='replace')[-2000:]}")
            time.sleep(0.02)
        yield
    finally:
        process.kill()
        process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
