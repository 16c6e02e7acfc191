"""Hold the reference to the code, and follow the docs word for word, with budget=quick."""

import inspect
import re
import shlex
import shutil
import tomllib
from functools import cache
from pathlib import Path

import pytest

import windframe
from installed import install_project
from windframe.testing import Task
from windframe_weather.open_meteo.models import MODELS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)[^\n]*\n(.*?)^```", re.MULTILINE | re.DOTALL)
PUBLIC_DATA = re.compile(r"farm=\"?(wf|gefcom|kelmarsh|longyuan|hornsea|bom|sdwpf|glob)|reproduce")
# These need a cluster, the network, hours, or files that only the reader has, or never end.
NOT_RUN = re.compile(
    r"slurm|launcher=ray|[A-Z]{4,}|hookimpl|lab\.|open-meteo|windframe weather|postgresql|"
    r"count=1000|acme\.csv|farm\.weather=\{|live serve|benchmark (?!.*suite=demo)"
)
TAKES_NO_BUDGET = re.compile(
    r"windframe (sample|inspect|predict|compare|score|list|new-plugin|check|live (?!init))|"
    r"budget=|\.yaml"
)


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


@cache
def manual():
    return "\n".join(path.read_text(encoding="utf-8") for path in PAGES)


def unmentioned(names, text):
    """Give the names that stand in no code span."""
    spans = " ".join(re.findall(r"`([^`]+)`", BLOCK.sub("", text)))
    return sorted(set(names) - set(re.findall(r"[\w-]+", spans)))


def arguments(function):
    return set(inspect.signature(function).parameters) - {"name", "overrides"}


def everything(kind):
    return {name: windframe.registered(kind, name) for name in windframe.list_options(kind)}


def keys_under(group):
    holders = {
        "task": [Task],
        "farm": everything("source").values(),
        "market": [windframe.registered("market", name) for name in markets()],
    }[group]
    declared = [key.partition(".") for key in windframe.list_options("key")]
    return {key for head, _, key in declared if head == group}.union(*map(arguments, holders))


def markets():
    return [name for name in windframe.list_options("market") if name != "none"]


def test_every_key_of_a_task_and_a_market_is_described():
    assert not unmentioned(arguments(Task), page("configuration"))
    assert not unmentioned({*markets(), *keys_under("market")}, page("decisions"))
    assert not unmentioned(keys_under("task"), manual())


def test_every_key_of_a_farm_is_described():
    text = "".join(map(page, ["file-reading", "weather", "decisions", "data"]))
    lacking = unmentioned(keys_under("farm"), text)
    # The pages give the keys that several inputs share only once.
    shared = {re.sub("^(weather_|availability_|forecasts(?=_))", "", key) for key in lacking}

    assert not unmentioned(shared, text)


@pytest.mark.parametrize("group", ["farm", "task", "market"])
def test_every_key_in_the_docs_exists(group):
    named = set(re.findall(rf"[` \"']{group}\.([a-z_]*[a-z])\b(?!…)", manual()))

    assert len(named) > 3
    assert not named - keys_under(group)


def test_every_command_is_described_and_no_other():
    commands = windframe.list_options("command")
    first = {name.split()[0] for name in commands}
    live = {name.split()[1] for name in commands if name.startswith("live ")}

    assert not unmentioned(first, page("configuration"))
    assert not unmentioned(live, page("live"))
    assert not set(re.findall(r"(?m)(?:^|`)windframe ([a-z][a-z-]+)[ `]", typed())) - first
    assert not set(re.findall(r"windframe live ([a-z]+)", typed())) - live


def typed():
    """Give the docs' code, without the prose around it."""
    blocks = [text for _, text in BLOCK.findall(manual())]
    return "\n".join([*blocks, *re.findall(r"`[^`]+`", BLOCK.sub("", manual()))])


def test_the_reference_has_every_hook_and_no_other():
    hooks = {kind.hook for kind in everything("kind").values()} | {"windframe_config_folder"}
    rows = re.findall(r"(?m)^\| (`windframe_.*?) \|", page("hooks"))

    assert set(re.findall(r"windframe_\w+", " ".join(rows))) == hooks


def test_the_docs_have_every_environment_variable_and_no_other():
    files = [*(ROOT / "windframe").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    code = "".join(path.read_text(encoding="utf-8") for path in files)

    variable = re.compile(r"WINDFRAME_[A-Z_]+")
    assert set(variable.findall(manual())) == set(variable.findall(code))


def test_every_task_extra_and_weather_model_is_described():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = set(project["optional-dependencies"]) - {"dev", "bench", "docs"}

    assert not unmentioned(extras, page("install"))
    assert not unmentioned(windframe.list_options("task"), page("configuration"))
    assert not unmentioned(MODELS, page("weather"))


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.stem)
def test_links_lead_somewhere(path):
    prose = BLOCK.sub("", path.read_text(encoding="utf-8"))
    for link, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = path.parent / link if link else path
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]


def test_the_index_links_to_every_page():
    links = set(re.findall(r"\]\(([^)#]*)", page("index")))
    links |= set(re.findall(r"\]\((api/[^)#]*)", page("api")))

    pages = {path.relative_to(ROOT / "docs").as_posix() for path in PAGES[1:]}
    assert pages - links == {"index.md"}


def test_no_install_command_could_fetch_a_strangers_package():
    files = [*PAGES, *(ROOT / "windframe").rglob("*.py"), *(ROOT / "plugins").rglob("*.py")]
    text = "\n".join(path.read_text(encoding="utf-8") for path in files)
    by_name = re.findall(r"pip install [-\w. ]*?['\"]?(?<![/\w-])windframe\b[^\n`]*", text)

    assert len(by_name) == 2
    assert all(" @ git+" in command for command in by_name)


def steps(path):
    """Give each command, and each block of Python."""
    for language, text in BLOCK.findall(path.read_text(encoding="utf-8")):
        if language == "python":
            yield "python", text
        else:
            for line in text.replace("\\\n", "").splitlines():
                if line.startswith(("windframe ", "pip install -e")):
                    yield "shell", line


def follow(path, cli, site, wanted):
    assert cli("sample", "own").code == 0
    shutil.copy("own/power.csv", "scada.csv")
    vendor = windframe.backtest(method="power_curve").forecasts[["origin", "time", "forecast"]]
    vendor.to_csv("vendor.csv", index=False)
    for kind, text in steps(path):
        if not (wanted(text) or text.startswith(("windframe new-plugin", "pip"))):
            continue
        if kind == "python":
            exec(text.replace("(farm=farm", "(budget='quick', farm=farm"), {})
            continue
        program, *words = shlex.split(text, comments=True)
        if program == "pip":
            install_project(site, Path(words[-1]))
            continue
        result = cli(*words, *([] if TAKES_NO_BUDGET.search(text) else ["budget=quick"]))
        assert result.code == 0, f"{text}\n{result.out}\n{result.err}"


def pages_with(wanted):
    """The pages with such steps. The guides for plugin authors have tests of their own."""
    others = [path for path in PAGES if not path.stem.startswith("plugin-")]
    found = [path for path in others if any(wanted(text) for _, text in steps(path))]
    return pytest.mark.parametrize("path", found, ids=lambda path: path.stem)


def needs_no_data(text):
    return not (PUBLIC_DATA.search(text) or NOT_RUN.search(text))


def needs_public_data(text):
    return bool(PUBLIC_DATA.search(text)) and not NOT_RUN.search(text)


@pytest.mark.slow
@pages_with(needs_no_data)
def test_the_steps_that_need_no_public_data(path, cli, site):
    follow(path, cli, site, needs_no_data)


@pytest.mark.real_data
@pages_with(needs_public_data)
def test_the_steps_on_public_data(path, cli, site):
    follow(path, cli, site, needs_public_data)
