"""Fill the manual's reference pages from the code, as MkDocs builds them.

A line such as `<!-- generated: commands -->` is replaced by the section of that name.
"""

import re
import subprocess
import sys

import eegtransfer


def output_of(*arguments: str) -> str:
    command = [sys.executable, "-m", "eegtransfer", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def commands() -> str:
    sections = []
    for name in re.findall(r"^    (\w+)\b", output_of("--help"), re.MULTILINE):
        sections.append(f"## {name}\n\n```text\n{output_of(name, '--help')}```\n")
    return "\n".join(sections)


def methods() -> str:
    return f"```text\n{output_of('methods')}```\n"


def python() -> str:
    return "\n\n".join(f"::: eegtransfer.{name}" for name in eegtransfer.__all__)


SECTIONS = {"commands": commands, "methods": methods, "python": python}


def on_page_markdown(markdown: str, **context: object) -> str:
    return re.sub(r"<!-- generated: (\w+) -->", lambda found: SECTIONS[found[1]](), markdown)
