"""What `novate` says about itself and its commands."""

import shlex
import tomllib

import pytest
from django.conf import settings
from django.core.management import get_commands, load_command_class

from backoffice.exporting import EXPORTABLES
from backoffice.loading import LOADABLES
from backoffice.policies import POLICIES
from novate import command_list
from tests.support import ROOT
from tests.support.processes import environment, run

OWN = sorted(name for name, app in get_commands().items() if app in settings.NOVATE_APPS)
VERSION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
REGISTRIES = {
    "load": ("kind", LOADABLES),
    "export": ("kind", EXPORTABLES),
    "policy": ("name", POLICIES),
}


@pytest.fixture
def ask(tmp_path):
    """Runs `novate` with settings that cannot work, and checks that it leaves nothing behind."""

    def ask(*arguments):
        env = environment(tmp_path / "home", DATABASE_URL="none", TMPDIR=str(tmp_path))
        result = run(env, *arguments, cwd=tmp_path)
        assert list(tmp_path.iterdir()) == []
        return result

    return ask


def test_every_command_is_listed_once_by_purpose():
    listed = [name for commands in command_list.BY_PURPOSE.values() for name in commands]
    assert sorted(listed) == OWN, "Give each command a line in novate/command_list.py."
    assert command_list.all_commands() == set(get_commands())


def test_a_command_with_no_purpose_is_still_shown(monkeypatch):
    assert "Other:" not in command_list.overview()
    monkeypatch.delitem(command_list.BY_PURPOSE["Run the day"], "value")
    assert "Other:\n  value" in command_list.overview()


@pytest.mark.parametrize("name", OWN)
def test_a_commands_help_has_examples_that_parse(name):
    parser = load_command_class(get_commands()[name], name).create_parser("novate", name)
    text = parser.format_help()
    assert "--pythonpath" not in text
    examples = text.partition("\nexamples:\n")[2].splitlines()
    assert examples, "Give the command `examples`."
    for example in examples:
        program, command, *arguments = shlex.split(example)
        assert (program, command) == ("novate", name)
        options = vars(parser.parse_args(["--verbosity", "2", "--traceback", *arguments]))
        if name in REGISTRIES:
            argument, registry = REGISTRIES[name]
            assert options[argument] in {None, *registry}
            assert set(registry) <= set(text.replace(",", " ").split())


@pytest.mark.parametrize("arguments", [[], ["--help"], ["help"]])
def test_help_lists_novates_commands(ask, arguments):
    result = ask(*arguments)
    assert (result.returncode, result.stderr) == (0, "")
    assert "Run the day:\n  value " in result.stdout
    assert "novate help django" in result.stdout
    assert "sqlflush" not in result.stdout


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["help", "django"], "sqlflush"),
        (["help", "rate_change"], "steps:\n  allocate "),
        (["demo", "--help"], "examples:\n  novate demo\n"),
    ],
)
def test_other_help_needs_no_house_either(ask, arguments, expected):
    assert expected in ask(*arguments).stdout


@pytest.mark.parametrize("word", ["--version", "version"])
def test_the_version_is_novates(ask, word):
    assert ask(word).stdout == f"{VERSION}\n"


def test_a_mistyped_command_is_an_error(ask):
    result = ask("end-of-day")
    assert (result.returncode, result.stdout) == (1, "")
    assert result.stderr.startswith("Unknown command: 'end-of-day'. Did you mean end_of_day?")


@pytest.mark.parametrize(
    ("typed", "meant"), [("laod", "load"), ("SERVER", "serve"), ("migrat", "migrate")]
)
def test_the_nearest_command_is_suggested(typed, meant):
    assert f"Did you mean {meant}?" in command_list.unknown_command(typed)
