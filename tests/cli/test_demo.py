import re

from benchmarks.heldout import f1, load_suite
from mediator.configuration import open_config
from mediator.demo.files import CONFIG
from tests.support.shared import ROOT


def test_the_packaged_configuration_is_the_one_at_the_root():
    assert CONFIG.read_text() == (ROOT / "endpoints.yaml").read_text()


def test_the_default_query_needs_two_endpoints(cli, demo_config):
    done = cli("demo", "--config", demo_config)
    assert done.code == 0
    assert "Zurich Airport" in done.out
    assert len(set(re.findall(r"SERVICE <(.*?)>", done.out))) >= 2


def test_the_next_command_keeps_the_state_that_the_demo_built(cli, demo_config):
    state = demo_config.parent / ".mediator"
    done = cli("demo", "--config", demo_config, "--state", state)
    assert done.out.rstrip().endswith(f"mediator serve --config {demo_config} --state {state}")


def test_every_join_of_the_demo_yields_pairs(cli, demo_config):
    done = cli("check", "--config", demo_config)
    assert (done.code, done.out.count(" pairs\n")) == (0, 5)


def test_every_held_out_query_has_reference_answers(demo_config):
    cases, _ = load_suite(open_config(demo_config))
    assert len(cases) == 30 and all(case.answers for case in cases)


def test_the_scorer_weighs_wrong_rows_and_missing_answers():
    answers = frozenset(map(frozenset, (["<a>"], ["<b>"])))
    assert f1(answers, [("<a>", None), ("<alias>", "<x>")], {"<alias>": "<b>"}) == 1
    assert f1(answers, [("<a>",), ("<x>",)], {}) == 0.5
    assert f1(answers, [], {}) == 0
